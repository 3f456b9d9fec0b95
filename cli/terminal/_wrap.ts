import { isTerminal } from "./_paint.ts";

const NO_WIDTH = /[\p{M}\p{Cf}]/gu;
const DOUBLE_WIDTH = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60]/gu;

interface WrapOptions {
  /** Stands before the first line. */
  indent?: string;
  /** Stands before each further line. By default, as many spaces as `indent` is wide. */
  hanging?: string;
}

/** About how many columns of a terminal some text takes. */
function widthOf(text: string): number {
  return [...text.replace(NO_WIDTH, "").replace(DOUBLE_WIDTH, "..")].length;
}

/**
 * Breaks one line of plain text between words, if it goes to a terminal. A word that is longer than
 * a line stays whole, so that a URL can be copied.
 */
export function wrap(
  text: string,
  stream: { isTTY?: boolean; columns?: number },
  { indent = "", hanging = " ".repeat(indent.length) }: WrapOptions = {},
): string {
  if (!isTerminal(stream)) return indent + text;
  const [first, ...words] = text.split(" ");
  const lines = [indent + first];
  for (const word of words) {
    const longer = `${lines.at(-1)} ${word}`;
    if (widthOf(longer) <= (stream.columns || 80)) lines[lines.length - 1] = longer;
    else if (word) lines.push(hanging + word);
  }
  return lines.join("\n");
}
