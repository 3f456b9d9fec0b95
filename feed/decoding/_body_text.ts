import { refuse } from "../../internal/arguments.ts";
import { hasControls, withoutControls } from "./_controls.ts";
import { decodeText } from "./decode_text.ts";

/** A body as text, without its byte-order mark and the control characters that XML forbids. */
export function bodyText(body: Uint8Array | string, contentType?: string): string {
  if (typeof body === "string") return withoutControls(body[0] === "\ufeff" ? body.slice(1) : body);
  const bytes = toBytes(body);
  const text = decodeText(bytes, contentType);
  return hasControls(bytes) ? withoutControls(text) : text;
}

function toBytes(body: Uint8Array): Uint8Array {
  if (ArrayBuffer.isView(body)) {
    return new Uint8Array(body.buffer, body.byteOffset, body.byteLength);
  }
  // What `response.arrayBuffer()` gives, for callers whom no type checker stops.
  if (body as unknown instanceof ArrayBuffer) return new Uint8Array(body);
  return refuse("invalid-option", "body", "a Uint8Array or a string", body);
}
