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
  body: Uint8Array;
  contentType: string | undefined;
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
      const source = this[SOURCE]();
      return source.text ??= decodeText(source.body, source.contentType);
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
  const contentType = changed?.reply.headers.get("content-type") ?? undefined;
  const event = { type: "updated", ...fields, body, ...contentType && { contentType } };
  const feed = changed ? undefined : { ...structuredClone(head), entries: [...fields.entries] };
  const source: Source = { changed, body, contentType, feed };
  Object.defineProperty(event, SOURCE, { value: () => source, configurable: true });
  return Object.defineProperties(event, ON_DEMAND) as UpdatedEvent;
}
