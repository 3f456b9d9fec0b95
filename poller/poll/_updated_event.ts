import { decodeText } from "../../feed/decoding/decode_text.ts";
import type { Feed } from "../../feed/types.ts";
import type { FeedHead } from "../entries/_document.ts";
import type { UpdatedEvent } from "../events.ts";
import type { Changed } from "../policy/_decide.ts";

type Fields = Omit<UpdatedEvent, "type" | "feed" | "body" | "text" | "contentType">;

/** For entries that were kept without their feed's `head`, which was too large. */
const NO_HEAD: FeedHead = { format: "rss", hints: {}, complaints: [] };

/** A function gives the source, so that a Proxy around the event does not wrap what is in it. */
const SOURCE = Symbol();

/** What an event's `feed` and `text` are made from, and what has been made so far. */
interface Source {
  changed: Changed | undefined;
  feed?: Feed;
  text?: string;
}

// Shared by all events. V8 keeps an object's own accessors in its old generation, where their
// closures would hold every document in memory until the next full collection.
const ON_DEMAND: PropertyDescriptorMap & ThisType<{ [SOURCE](): Source }> = {
  // Most of a known document has not been read.
  feed: {
    enumerable: true,
    configurable: true,
    get(): Feed {
      return this[SOURCE]().feed ??= this[SOURCE]().changed!.document.feed;
    },
    set(feed: Feed): void {
      this[SOURCE]().feed = feed;
    },
  },
  // Not enumerable, so that logging or copying an event decodes nothing.
  text: {
    get(): string {
      const reply = this[SOURCE]().changed?.reply;
      return this[SOURCE]().text ??= reply ? decodeText(reply.bytes, contentTypeOf(reply)) : "";
    },
  },
};

/** The event for a changed document, or with none, for entries that were kept with `head`. */
export function updatedEvent(
  fields: Fields,
  changed: Changed | undefined,
  head: FeedHead = NO_HEAD,
): UpdatedEvent {
  const body = changed?.reply.bytes ?? new Uint8Array(0);
  const contentType = changed && contentTypeOf(changed.reply);
  const event = { type: "updated", ...fields, body, ...contentType && { contentType } };
  const feed = changed ? undefined : { ...structuredClone(head), entries: [...fields.entries] };
  const source: Source = { changed, feed };
  Object.defineProperty(event, SOURCE, { value: () => source, configurable: true });
  return Object.defineProperties(event, ON_DEMAND) as UpdatedEvent;
}

function contentTypeOf({ headers }: Changed["reply"]): string | undefined {
  return headers.get("content-type") ?? undefined;
}
