import { bodyText } from "./decoding/_body_text.ts";
import { FeedError } from "./feed_error.ts";
import { readOpmlList } from "./lists/_opml_list.ts";
import { readPlainList, startsAsPlainList } from "./lists/_plain_list.ts";
import { describe, describeBinary } from "./sniffing/_describe.ts";
import { sniff, type Sniffed } from "./sniffing/_sniff.ts";
import type { SubscriptionList } from "./types.ts";

const BEYOND_ASCII = /[\x80-\uffff]|%[89a-f]|xn--/i;

/**
 * Reads a list of feeds: OPML, a table saved by a spreadsheet, or one address a line, as in Markdown
 * and Newsboat's `urls` file. A line that cannot be read becomes a complaint, and the rest go in.
 *
 * URLs are normalised as by `new URL`, and lose their fragment. An address with no scheme gets
 * `https://`, but a file's name such as `feeds.txt` is not taken for an address. `feed://`,
 * `itpc://`, `pcast://` and `podcast://` become `http://`. An address of more than 16,000
 * characters is left out.
 *
 * In OPML, a feed's `text` or `title` becomes `title`, its `htmlUrl` becomes `siteUrl`, and the
 * outlines around it become `folder`, outermost first. A feed that is in two folders keeps the
 * first. The file may be in any letter case, and badly escaped. Outlines under `isComment="true"`
 * are skipped. A list that the file includes by URL is reported, and not fetched. A feed in more
 * than 16 nested folders gets the outer 16.
 *
 * In a table, cells may be separated by commas, semicolons, tabs or `|`, and quoted as spreadsheets
 * quote them. Headings are optional, and title rows and empty rows are skipped. The columns must
 * show in the first 500 lines, and a quoted cell may span 200 lines.
 *
 * - The column with the addresses may be anywhere. If there are several, a heading such as
 *   `Feed URL` or `RSS` picks one, and a heading such as `Website` rules one out.
 * - Columns headed `Title`, `Folder` or `Category`, and `Website` give `title`, `folder` and
 *   `siteUrl`.
 * - A YouTube channel's address becomes that of its feed, so YouTube's `subscriptions.csv` can be
 *   imported as it is.
 * - An address may itself contain a comma or semicolon, as in `?tags=news,sport`. Without headings,
 *   it is split only if the rows plainly show columns. Add headings to remove all doubt.
 *
 * In a plain list, a line that starts with `#`, `;`, or `//` and a space is a comment, and a `#`
 * after an address and a space starts a remark. Where a Markdown line links to both a site and
 * its feed, the feed is taken. A Markdown link's text becomes the `title`. Newsboat's tags,
 * names and `query:` lines are ignored, and its `exec:` and `filter:` lines are reported. A line is
 * also reported if the words after a space could be the rest of the address, so write a space in an
 * address as `%20`.
 *
 * @throws {FeedError} If the body is something else, such as a feed or a web page, or is beyond a
 * limit.
 *
 * @example
 * ```ts
 * import { readSubscriptions } from "@feedclock/feedclock/feed";
 * import assert from "node:assert/strict";
 *
 * const { subscriptions, complaints } = readSubscriptions("# News\nfeed://example.com/rss\noops");
 * assert.deepEqual(subscriptions, [{ url: "http://example.com/rss" }]);
 * assert.equal(complaints[0].line, 3);
 * ```
 */
export function readSubscriptions(body: Uint8Array | string): SubscriptionList {
  const { text, doubtful, guess } = bodyText(body);
  const list = readList(body, text);
  return doubtful && !guess ? withoutGarbledTitles(list) : list;
}

/** The first poll brings a feed's title anyway, but nothing would mend an address or a folder. */
function withoutGarbledTitles(list: SubscriptionList): SubscriptionList {
  for (const feed of list.subscriptions) if (BEYOND_ASCII.test(feed.title ?? "")) delete feed.title;
  if (list.subscriptions.some(({ url, folder }) => BEYOND_ASCII.test(`${url} ${folder}`))) {
    const message = "The list's encoding is unknown, so its text may be garbled. Save it as UTF-8";
    list.complaints.unshift({
      code: "unknown-encoding",
      field: "body",
      value: undefined,
      message,
      line: 1,
    });
  }
  return list;
}

function readList(body: Uint8Array | string, text: string): SubscriptionList {
  if (startsAsPlainList(text)) return readPlainList(text);
  const sniffed = sniff(text);
  if (sniffed.kind === "opml") return readOpmlList(text);
  const binary = describeBinary(body);
  if (!binary && (sniffed.kind === "text" || sniffed.kind === "empty")) return readPlainList(text);
  if (!binary && quotesMarkup(text, sniffed)) {
    const list = readPlainList(text);
    if (list.subscriptions.length > list.complaints.length) return list;
  }
  const looks = binary ?? describe(text, sniffed);
  throw new FeedError("not-a-list", `The body is not a list of feeds: it is ${looks}`);
}

/** Whether the markup may be only in a cell or a title, and not be what the body is. */
function quotesMarkup(text: string, { kind }: Sniffed): boolean {
  return (kind === "html" || kind === "xml") && !/^\s*</.test(text);
}
