import { maskPasswords, type Subscription, writeOpml } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { titleOf } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted } from "../terminal/_format.ts";
import { write } from "../terminal/_streams.ts";
import { jsonLine, note, plainLines } from "../terminal/_text.ts";

export function exportFeeds(_operands: string[], flags: Flags): Promise<number> {
  const shown = (url: string): string => flags.withPasswords ? url : maskPasswords(url);
  return withPoller(flags, async (poller) => {
    const feeds: Subscription[] = [];
    let masked = 0;
    for await (const feed of poller.list()) {
      const { folder, siteUrl } = feed;
      const url = shown(feed.url);
      if (url !== feed.url) masked++;
      feeds.push({ url, title: titleOf(feed), folder, siteUrl: siteUrl && shown(siteUrl) });
    }
    await write(
      flags.json
        ? feeds.map(jsonLine).join("")
        : plainLines(writeOpml(feeds, { title: "feedclock" })),
    );
    if (masked > 0) {
      note(
        `The password of ${counted(masked, "feed")} was left out. --with-passwords keeps it.`,
        "yellow",
      );
    }
    return 0;
  });
}
