import { refuse } from "../../internal/arguments.ts";
import { hasControls, withoutControls } from "./_controls.ts";
import { decode, type Decoded } from "./decode_text.ts";

export type BodyText = Pick<Decoded, "text" | "utf8">;

/** A body as text, without its byte-order mark and the control characters that XML forbids. */
export function bodyText(body: Uint8Array | string, contentType?: string): Decoded {
  if (typeof body === "string") {
    return { text: withoutControls(body[0] === "\ufeff" ? body.slice(1) : body) };
  }
  const bytes = toBytes(body);
  const decoded = decode(bytes, contentType);
  if (hasControls(bytes)) {
    decoded.text = withoutControls(decoded.text);
    decoded.utf8 = undefined;
    if (decoded.guess) decoded.guess.unguessed = withoutControls(decoded.guess.unguessed);
  }
  return decoded;
}

function toBytes(body: Uint8Array): Uint8Array {
  if (ArrayBuffer.isView(body)) {
    return new Uint8Array(body.buffer, body.byteOffset, body.byteLength);
  }
  // JavaScript callers pass the result of `response.arrayBuffer()` as it is.
  if (body as unknown instanceof ArrayBuffer) return new Uint8Array(body);
  return refuse("invalid-option", "body", "a Uint8Array or a string", body);
}
