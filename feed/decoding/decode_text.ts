import { getBOMEncoding, legacyHookDecode } from "npm:@exodus/bytes@1.16.0/encoding.js";
import { replaceEach } from "../_replace_each.ts";
import { decodeDamagedUtf8, surveyUtf8 } from "./_damaged_utf8.ts";
import { findLabels } from "./_find_labels.ts";
import { guessEncoding, hasRareLetters, looksGarbled } from "./_guess_encoding.ts";

const WESTERN = "windows-1252";
const SAMPLE_CHARACTERS = 1000;
const UTF8_MARK_BYTES = 3;
const GLANCE_BYTES = 1024;
/** A few bad bytes are damage. More, in over a tenth of the text beyond ASCII, mean a wrong label. */
const FEW_FAULTS = 2;
const MULTI_BYTE = new Set(["big5", "euc-jp", "euc-kr", "gb18030", "gbk", "shift_jis"]);
const nativeDecoders = new Map<string, TextDecoder | undefined>();
const utf8 = new TextDecoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

/** A body as text, and how sure its encoding is. */
export interface Decoded {
  text: string;
  /** The bytes, if they are just the UTF-8 of `text`. */
  utf8?: Uint8Array;
  /** Whether no label fits the bytes, so that the text may be garbled. */
  doubtful?: boolean;
  /** The encoding that was guessed, and the text as it reads without the guess. */
  guess?: { encoding: string; unguessed: string };
}

/**
 * Decodes any text body and drops its byte-order mark. The mark outranks the HTTP charset, which
 * outranks the body's own label (RFC 7303). A label is ignored if the bytes contradict it, and the
 * encoding is guessed if there is no label.
 */
export function decodeText(bytes: Uint8Array, contentType?: string): string {
  return decode(bytes, contentType).text;
}

/** As `decodeText`, and also tells whether the result can be trusted. */
export function decode(bytes: Uint8Array, contentType?: string): Decoded {
  const marked = getBOMEncoding(bytes);
  if (marked === "utf-8") {
    const text = validUtf8(bytes);
    if (text === undefined) return { text: decodeDamagedUtf8(bytes) };
    return { text, utf8: bytes.subarray(UTF8_MARK_BYTES) };
  }
  const utf16 = marked ?? unmarkedUtf16(bytes);
  if (utf16) return { text: legacyHookDecode(bytes, utf16) };

  const labels = findLabels(bytes, contentType);
  if (labels[0]?.startsWith("utf-16") && bytes.includes(0) && bytes[0] !== 0x3c) {
    return { text: legacyHookDecode(bytes, labels[0]) };
  }
  const legacy = labels.filter((label) => !label.startsWith("utf-"));
  // Servers add ISO-8859-1 to whatever they send, so a more particular label is the better one.
  if (legacy[0] === WESTERN) legacy.reverse();

  const text = validUtf8(bytes);
  if (text === undefined) return decodeInvalidUtf8(bytes, legacy);
  if (legacy.includes("iso-2022-jp") && text.includes("\x1b")) {
    return { text: legacyHookDecode(bytes, "iso-2022-jp") };
  }
  // ISO-2022-JP has only seven bits, so it passes for UTF-8. Its escapes give it away.
  if (text.length === bytes.length && text.includes("\x1b$B")) {
    return guessed(bytes, "iso-2022-jp", text);
  }
  // A short East Asian text can be valid UTF-8 by chance, but then has no East Asian characters.
  if (MULTI_BYTE.has(labels[0]) && text.length < bytes.length && !/[^\0-\u07ff]/.test(text)) {
    const asLabelled = legacyHookDecode(bytes, labels[0]);
    if (!asLabelled.includes("\ufffd")) return { text: asLabelled };
  }
  return { text, utf8: bytes };
}

function validUtf8(bytes: Uint8Array): string | undefined {
  // Most legacy text shows at a glance. One bad sequence may be a character that the glance cut.
  if (surveyUtf8(bytes.subarray(0, GLANCE_BYTES), 16).bad > 1) return undefined;
  const text = utf8.decode(bytes);
  // A fatal decoder is three times as slow, so it only tells a fault from a U+FFFD in the source.
  if (!text.includes("\ufffd")) return text;
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Markup and URLs start with ASCII, which in UTF-16 has a zero in every other byte. */
function unmarkedUtf16([a, b, c, d]: Uint8Array): string | undefined {
  if (a && b === 0 && c && d === 0) return "utf-16le";
  return a === 0 && b && c === 0 && d ? "utf-16be" : undefined;
}

function decodeInvalidUtf8(bytes: Uint8Array, legacy: string[]): Decoded {
  const [label] = legacy;
  // Western text is hardly ever well-formed UTF-8 by chance. Other scripts are, here and there.
  const western = label === undefined || label === WESTERN;
  const { good, bad } = surveyUtf8(bytes, western ? bytes.length : SAMPLE_CHARACTERS);
  const needed = label === undefined ? bad / 10 : western ? bad : 4 * bad + 4;
  const isUtf8 = good >= needed;
  const text = isUtf8 ? decodeDamagedUtf8(bytes) : decodeAsLabelled(bytes, legacy, bad);
  if (isUtf8 && good >= bad) return { text };

  const garbled = western && looksGarbled(text);
  const suspect = label === undefined || (western && !garbled && hasRareLetters(text));
  const encoding = suspect ? guessEncoding(bytes, garbled) : undefined;
  if (encoding && label === undefined) return guessed(bytes, encoding, text);
  return { text, doubtful: garbled || encoding !== undefined || isRiddled(text) };
}

/** Decodes by the first label, or by the second if that fits better. */
function decodeAsLabelled(bytes: Uint8Array, [label, other]: string[], nonUtf8: number): string {
  const text = decodeLegacy(bytes, label ?? WESTERN);
  if (other === undefined || other === label || faults(text) * 10 <= nonUtf8) return text;
  const second = decodeLegacy(bytes, other);
  return faults(second) < faults(text) ? second : text;
}

function guessed(bytes: Uint8Array, encoding: string, unguessed: string): Decoded {
  return { text: decodeLegacy(bytes, encoding), doubtful: true, guess: { encoding, unguessed } };
}

function isRiddled(text: string): boolean {
  const count = faults(text);
  return count > FEW_FAULTS && count * 10 > replaceEach(text, /[^\x80-\uffff]+/g, () => "").length;
}

function faults(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\ufffd"); at >= 0; at = text.indexOf("\ufffd", at + 1)) count++;
  return count;
}

/** Decodes an encoding given by its WHATWG name, with the same result on every runtime. */
function decodeLegacy(bytes: Uint8Array, name: string): string {
  if (!nativeDecoders.has(name)) nativeDecoders.set(name, provenNative(name));
  return nativeDecoders.get(name)?.decode(bytes) ?? legacyHookDecode(bytes, name);
}

/**
 * The runtime's faster decoder, if it is right. A single-byte one is tested here in full. Deno's
 * others follow the standard, as a test checks, but Node's do not.
 */
function provenNative(name: string): TextDecoder | undefined {
  if (name === "iso-2022-jp") return undefined;
  if (MULTI_BYTE.has(name)) return "Deno" in globalThis ? new TextDecoder(name) : undefined;
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  try {
    const decoder = new TextDecoder(name);
    return decoder.decode(everyByte) === legacyHookDecode(everyByte, name) ? decoder : undefined;
  } catch {
    return undefined;
  }
}
