// Everything from a feed, a server or a file passes through `plain` or `printJson`.
import process from "node:process";
import { maskPasswords } from "../../mod.ts";
import { paint, type Style } from "./_paint.ts";
import { write, writeNote } from "./_streams.ts";
import { wrap } from "./_wrap.ts";

// Control characters, half characters, line separators, and the marks that reorder what follows them.
const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text as one harmless line, with no password. */
export function plain(text: string): string {
  return maskPasswords(text.replace(/\s*[\t\r\n]\s*/g, " ").replace(UNSAFE, "\ufffd"));
}

/** A whole document made harmless, with its lines kept. */
export function plainLines(text: string): string {
  return text.replaceAll("\r\n", "\n").replace(
    UNSAFE,
    (c) => c === "\n" || c === "\t" ? c : "\ufffd",
  );
}

export function jsonLine(value: unknown): string {
  const escape = (c: string): string => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(value).replace(UNSAFE, escape)}\n`;
}

export function printJson(value: unknown): Promise<void> {
  return write(jsonLine(value));
}

/** Says something that is no result, on standard error. */
export function note(text: string, style?: Style): void {
  const lines = wrap(plain(text), process.stderr, { hanging: "  " });
  writeNote(style ? paint(style, lines, process.stderr) : lines);
}
