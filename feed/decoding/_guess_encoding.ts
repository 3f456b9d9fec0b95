import { normalizeEncoding } from "npm:@exodus/bytes@1.16.0/encoding.js";
import { analyse } from "npm:chardet@2.2.0";

const SAMPLE_BYTES = 4096;
const LONGEST_WORD_PART = 20;
/** On chardet's scale of 100. Its guesses at a few words stay below this. */
const LEAST_CONFIDENCE = 20;
/** Text that reads well as windows-1252 is taken for another encoding only on this much evidence. */
const AMPLE_BYTES = 300;
const SPACE = 0x20;
/** Below this lie the digits and the punctuation of markup, which end a word. */
const FIRST_LETTER = 0x40;

/** What windows-1252 makes of other encodings, and Western text does not have. */
const GARBLED = [
  // A run of accented letters and symbols, unless it is one sign repeated as a rule.
  /([À-ÿŒ-˜])(?!\1\1)[¡-ÿŒ-˜]{3}/,
  // A word of accented letters only.
  /(?<![a-z])([À-ÿ])(?!\1\1)[À-ÿ]{2}(?![a-z])/i,
  // A symbol inside a word, as in Polish or Czech.
  /[À-ÿ][¤-¦¨¬¯±³¶¸¹¼-¿]|[a-z][¤-¦¨¬¯±³¶¸¹¼-¿][a-zÀ-ÿ]/,
  // The first byte of Shift_JIS's kana, and the bytes that windows-1252 does not define.
  /[‚ƒ][¡-ÿ][‚ƒ]|[\x81\x8d\x8f\x90\x9d][^\0-?]/,
];

/** The letters of Czech, Hungarian, Polish and Turkish come out as these, which are rarer in the West. */
const RARE_LETTER = /[ðõøûýþ]/;

/** Whether text that reads well as windows-1252 is worth a guess at another encoding. */
export function hasRareLetters(text: string): boolean {
  return RARE_LETTER.test(text);
}

/** Whether text that was read as windows-1252 is plainly in another encoding. */
export function looksGarbled(text: string): boolean {
  return GARBLED.some((pattern) => pattern.test(text));
}

/** The WHATWG name of the encoding that `bytes` seem to be in, unless that is windows-1252. */
export function guessEncoding(bytes: Uint8Array, garbled: boolean): string | undefined {
  const sample = wordsBeyondAscii(bytes);
  if (!garbled && sample.length < AMPLE_BYTES) return undefined;
  const [best] = analyse(sample);
  const name = best?.confidence >= LEAST_CONFIDENCE ? normalizeEncoding(best.name) : undefined;
  return !name || /^(?:utf|windows-1252|replacement)/.test(name) ? undefined : name;
}

/** The English of a feed's markup would outweigh its text, so chardet gets only these words. */
function wordsBeyondAscii(bytes: Uint8Array): Uint8Array {
  const sample: number[] = [];
  let wordStart = 0;
  for (let at = 0; at < bytes.length && sample.length < SAMPLE_BYTES; at++) {
    if (bytes[at] < FIRST_LETTER) wordStart = at + 1;
    if (bytes[at] < 0x80) continue;
    at = Math.max(wordStart, at - LONGEST_WORD_PART);
    while (bytes[at] >= FIRST_LETTER && sample.length < SAMPLE_BYTES) sample.push(bytes[at++]);
    sample.push(SPACE);
    wordStart = at + 1;
  }
  return Uint8Array.from(sample);
}
