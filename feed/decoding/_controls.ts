import { withScanner } from "../../wasm/xml/scanner.ts";
import { replaceEach } from "../_replace_each.ts";

// deno-lint-ignore no-control-regex
const CONTROLS = /[\0-\x08\x0b\x0c\x0e-\x1f]+/g;
/** A large body is searched in pieces, as fresh memory for all of it costs more than the search. */
const WINDOW_BYTES = 65_536;

/** Drops the control characters that XML forbids: all but tab, line feed and carriage return. */
export function withoutControls(text: string): string {
  return replaceEach(text, CONTROLS, () => "");
}

/** Whether `withoutControls` could find anything in these bytes. */
export function hasControls(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at += WINDOW_BYTES) {
    const window = bytes.subarray(at, at + WINDOW_BYTES);
    if (withScanner(window, (scanner) => scanner.hasControls())) return true;
  }
  return false;
}
