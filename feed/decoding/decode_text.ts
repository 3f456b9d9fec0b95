import { getBOMEncoding, legacyHookDecode } from "npm:@exodus/bytes@1.16.0/encoding.js";
import { decodeDamagedUtf8, surveyUtf8 } from "./_damaged_utf8.ts";
import { findLabels } from "./_find_labels.ts";

const WESTERN = "windows-1252";
const SAMPLE_CHARACTERS = 1000;
const GLANCE_BYTES = 1024;
const MULTI_BYTE = new Set(["big5", "euc-jp", "euc-kr", "gb18030", "gbk", "shift_jis"]);
const nativeDecoders = new Map<string, TextDecoder | undefined>();
const utf8 = new TextDecoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

/**
 * Decodes any text body and drops its byte-order mark. The mark outranks the HTTP charset, which
 * outranks the body's own label (RFC 7303), but a label that the bytes belie is passed over.
 */
export function decodeText(bytes: Uint8Array, contentType?: string): string {
  const marked = getBOMEncoding(bytes);
  if (marked === "utf-8") return validUtf8(bytes) ?? decodeDamagedUtf8(bytes);
  const utf16 = marked ?? unmarkedUtf16(bytes);
  if (utf16) return legacyHookDecode(bytes, utf16);

  const labels = findLabels(bytes, contentType);
  if (labels[0]?.startsWith("utf-16") && bytes.includes(0) && bytes[0] !== 0x3c) {
    return legacyHookDecode(bytes, labels[0]);
  }
  const legacy = labels.filter((label) => !label.startsWith("utf-"));
  // Servers add ISO-8859-1 to whatever they send, so a more particular label is the better one.
  if (legacy[0] === WESTERN) legacy.reverse();

  const text = validUtf8(bytes);
  if (text === undefined) return decodeInvalidUtf8(bytes, legacy);
  if (legacy.includes("iso-2022-jp") && text.includes("\x1b")) {
    return legacyHookDecode(bytes, "iso-2022-jp");
  }
  // A few East Asian characters can pass for UTF-8, but then not for East Asian ones in it.
  if (MULTI_BYTE.has(labels[0]) && text.length < bytes.length && !/[^\0-\u07ff]/.test(text)) {
    const asLabelled = legacyHookDecode(bytes, labels[0]);
    if (!asLabelled.includes("\ufffd")) return asLabelled;
  }
  return text;
}

function validUtf8(bytes: Uint8Array): string | undefined {
  // The lenient decoder is three times as fast on valid text, but slow on a legacy encoding.
  const { good, bad } = surveyUtf8(bytes.subarray(0, GLANCE_BYTES));
  if (good >= bad - 1) {
    const text = utf8.decode(bytes);
    if (!text.includes("\ufffd")) return text;
  }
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

function decodeInvalidUtf8(bytes: Uint8Array, legacy: string[]): string {
  const [label] = legacy;
  // Western text is hardly ever well-formed UTF-8 by chance. Other scripts are, here and there.
  const western = label === undefined || label === WESTERN;
  const { good, bad } = surveyUtf8(bytes, western ? bytes.length : SAMPLE_CHARACTERS);
  const needed = label === undefined ? bad / 10 : western ? bad : 4 * bad + 4;
  if (good >= needed) return decodeDamagedUtf8(bytes);

  const text = decodeLegacy(bytes, label ?? WESTERN);
  if (legacy.length < 2 || legacy[1] === label || faults(text) * 10 <= bad) return text;
  const second = decodeLegacy(bytes, legacy[1]);
  return faults(second) < faults(text) ? second : text;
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

/** The runtime's decoder is faster but often wrong. With a byte a character, that can be tested. */
function provenNative(name: string): TextDecoder | undefined {
  if (MULTI_BYTE.has(name) || name === "iso-2022-jp") return undefined;
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  try {
    const decoder = new TextDecoder(name);
    return decoder.decode(everyByte) === legacyHookDecode(everyByte, name) ? decoder : undefined;
  } catch {
    return undefined;
  }
}
