import { decodeText } from "../../feed/decoding/decode_text.ts";
import type { Feed } from "../../feed/types.ts";
import type { FeedHead } from "../entries/_document.ts";
import type { UpdatedEvent } from "../events.ts";
import type { Changed } from "../policy/_decide.ts";

type Fields = Omit<UpdatedEvent, "type" | "feed" | "body" | "text" | "contentType">;

/** For entries that were kept without their feed's `head`, which was too large. */
const NO_HEAD: FeedHead = { format: "rss", hints: {}, complaints: [] };

/** The event for a changed document, or with none, for entries that were kept with `head`. */
export function updatedEvent(
  fields: Fields,
  changed: Changed | undefined,
  head: FeedHead = NO_HEAD,
): UpdatedEvent {
  const body = changed?.reply.bytes ?? new Uint8Array(0);
  const contentType = changed?.reply.headers.get("content-type") ?? undefined;
  let feed = changed ? undefined : { ...structuredClone(head), entries: [...fields.entries] };
  const event: Omit<UpdatedEvent, "text"> = {
    type: "updated",
    ...fields,
    // On demand, since most of a known document has not been read.
    get feed(): Feed {
      return feed ??= changed!.document.feed;
    },
    set feed(replacement: Feed) {
      feed = replacement;
    },
    body,
  };
  if (contentType) event.contentType = contentType;
  let text: string | undefined;
  // Not enumerable, so that logging or copying an event decodes nothing.
  const get = (): string => text ??= decodeText(body, contentType);
  return Object.defineProperty(event, "text", { get }) as UpdatedEvent;
}
