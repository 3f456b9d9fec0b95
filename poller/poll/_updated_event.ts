import { decodeText } from "../../feed/decoding/decode_text.ts";
import type { Feed } from "../../feed/types.ts";
import type { UpdatedEvent } from "../events.ts";
import type { FeedSettings } from "../feed_settings.ts";
import type { Answer } from "../policy/_decide.ts";
import type { News } from "./_read_entries.ts";

/** The event for a feed's news. Nothing if there is neither a document nor an unhandled entry. */
export function updatedEvent(
  url: string,
  settings: FeedSettings,
  answer: Answer,
  news: News,
  isGap: boolean,
): UpdatedEvent | undefined {
  const { backlog } = news.memory;
  const changed = answer.kind === "changed" ? answer : undefined;
  if (!changed && !backlog.head) return undefined;
  const entries = [...news.reading?.fresh ?? [], ...backlog.entries];
  const body = changed?.reply.bytes ?? new Uint8Array(0);
  const contentType = changed?.reply.headers.get("content-type") ?? undefined;
  let feed: Feed | undefined = changed ? undefined : { ...backlog.head!, entries: [...entries] };
  const event: Omit<UpdatedEvent, "text"> = {
    type: "updated",
    url,
    settings,
    // On demand, since most of a known document has not been read.
    get feed(): Feed {
      return feed ??= changed!.document.feed;
    },
    set feed(replacement: Feed) {
      feed = replacement;
    },
    body,
    entries,
    first: news.isFirst,
    edited: [...news.edited, ...backlog.edited],
    gap: isGap && !news.isGapFilled || backlog.lost,
  };
  if (contentType) event.contentType = contentType;
  let text: string | undefined;
  // Not enumerable, so that logging or copying an event decodes nothing.
  const get = (): string => text ??= decodeText(body, contentType);
  return Object.defineProperty(event, "text", { get }) as UpdatedEvent;
}
