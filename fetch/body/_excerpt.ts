// The start of a refusal's body, which is where a receiver or a hub gives its reason.
import { concat, fromUtf8 } from "../../internal/bytes.ts";
import { SECOND } from "../../internal/units.ts";
import { abortable, after } from "../../internal/wait.ts";
import type { Incoming } from "../transport/_types.ts";

const MOST_BYTES = 4096;
/** The status has come and says what matters, so a slow body is not worth a time-out. */
const LONGEST_WAIT = 2 * SECOND;
const LONGEST_REASON = 200;

/** As much as comes quickly. It never fails. */
export async function readExcerpt(incoming: Incoming): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  async function read(): Promise<void> {
    let length = 0;
    for await (const chunk of incoming.chunks()) {
      chunks.push(chunk.subarray(0, MOST_BYTES - length));
      if ((length += chunk.length) >= MOST_BYTES) return;
    }
  }
  const timer = new AbortController();
  const cancel = after(LONGEST_WAIT, () => timer.abort());
  await abortable(read(), timer.signal).catch(() => {});
  cancel();
  incoming.discard();
  return concat(chunks);
}

/** An excerpt as one short line of text. `hide` takes secrets out of it before it is cut. */
export function reasonIn({ bytes }: { bytes: Uint8Array }, hide: (text: string) => string): string {
  const line = hide(fromUtf8(bytes).replaceAll("\\/", "/"))
    .replace(/[\s\p{Cc}\p{Cf}\ufffd]+/gu, " ").trim();
  const characters = [...line];
  return characters.length > LONGEST_REASON
    ? `${characters.slice(0, LONGEST_REASON).join("")}…`
    : line;
}
