import { Buffer } from "node:buffer";

const HEAD_BYTES = 2048;
const TAIL_BYTES = 4096;
const FEED_ROOTS = /^(rss|(\w+:)?(feed|RDF)|opml)$/;

/**
 * Tells from its content whether a document has all arrived, for the cases in which HTTP cannot.
 * Only XML and JSON mark their own end.
 */
export function documentEnd(bytes: Uint8Array): "whole" | "cut" | "unknown" {
  const head = asciiOf(bytes.subarray(0, HEAD_BYTES)).replace(/^[\s\x80-\xff]+/, "");
  if (/^(\{\s*"|\[\s*[[{"])/.test(head)) return hasOpenBracket(bytes) ? "cut" : "whole";
  const isXml = head.startsWith("<?xml");
  const afterProlog = head.replace(/<!--[^]*?-->|<[?!][^>]*>/g, "");
  const [, root, isEmpty] = /^\s*<([\w:.-]+)(?:[^>]*(\/)>)?/.exec(afterProlog) ?? [];
  if (!root) return isXml && bytes.length <= HEAD_BYTES ? "cut" : "unknown";
  if (isEmpty) return "unknown";
  if (asciiOf(bytes.subarray(-TAIL_BYTES)).includes(`</${root}`)) return "whole";
  // HTML may leave out its end tags.
  return isXml || FEED_ROOTS.test(root) ? "cut" : "unknown";
}

/** Dropping the zero bytes makes the markup of UTF-16 readable too. */
function asciiOf({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString("latin1").replaceAll("\0", "");
}

const [QUOTE, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [...'"\\[]{}']
  .map((character) => character.charCodeAt(0));

function hasOpenBracket(json: Uint8Array): boolean {
  let depth = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const byte = json[index];
    if (byte === QUOTE) inString = !inString;
    else if (inString) index += Number(byte === BACKSLASH);
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
  }
  return depth > 0;
}
