import { show } from "../../internal/arguments.ts";
import { maskPasswords } from "../../internal/mask_passwords.ts";
import { decodeText } from "../decoding/decode_text.ts";
import { parseJson } from "../json/_parse_json.ts";
import type { Sniffed } from "./_sniff.ts";

const SHOWN = 60;
const SAMPLE = 1024;
const KINDS = {
  empty: "empty",
  html: "a web page (HTML)",
  opml: "an OPML list of subscriptions",
  rss: "an RSS feed",
  atom: "an Atom feed",
  rdf: "an RDF feed",
};
const SIGNATURES = [
  ["\x1f\x8b", "gzip data that is still compressed"],
  ["\x28\xb5\x2f\xfd", "zstd data that is still compressed"],
  ["PK\x03\x04", "a zip archive"],
  ["%PDF-", "a PDF document"],
  ["{\\rtf", "an RTF document"],
  ["\x89PNG", "an image"],
  ["\xff\xd8\xff", "an image"],
  ["GIF8", "an image"],
];
// deno-lint-ignore no-control-regex
const NEVER_IN_TEXT = /[\0-\x08\x0e-\x19]/g;

/** What a text looks like, to finish the sentence "it is ...". */
export function describe(text: string, { kind, start }: Sniffed): string {
  const opening = text.slice(start, start + SAMPLE);
  if (kind === "xml") return `XML whose root element is ${/^<[\w.:-]{1,60}/.exec(opening)![0]}>`;
  if (kind !== "json" && kind !== "text") return KINDS[kind];
  const shown = show(maskPasswords(opening).slice(0, SHOWN));
  if (kind === "text") return `text that starts with ${shown}`;
  return `${isJson(text.slice(start)) ? "JSON" : "broken JSON"} that starts with ${shown}`;
}

function isJson(text: string): boolean {
  try {
    const { value, cutOff } = parseJson(text);
    return value !== undefined && !cutOff;
  } catch {
    // It is beyond a limit, and was well-formed as far as it was read.
    return true;
  }
}

/** What a body that is not text looks like. Text gives `undefined`. */
export function describeBinary(body: Uint8Array | string): string | undefined {
  const head = typeof body === "string"
    ? body.slice(0, SAMPLE)
    : new Uint8Array(body.slice(0, SAMPLE));
  const raw = typeof head === "string" ? head : String.fromCharCode(...head);
  const known = SIGNATURES.find(([signature]) => raw.startsWith(signature));
  if (known) return known[1];
  const text = typeof head === "string" ? head : decodeText(head);
  const controls = text.match(NEVER_IN_TEXT)?.length ?? 0;
  return controls > 1 && controls > text.length / 50 ? "binary data" : undefined;
}
