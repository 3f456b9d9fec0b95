import {
  type Feed,
  FeedError,
  type FeedInfo,
  type FeedSettings,
  FetchError,
  type PollEvent,
  readFeed,
} from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { readInput } from "../arguments/_input.ts";
import { drawExplanation } from "../explain/_draw_explanation.ts";
import {
  type Explanation,
  explanationOf,
  type Outlook,
  outlookOf,
  readingOf,
} from "../explain/_explanation.ts";
import { urlOf } from "../feeds/_sources.ts";
import { unmasked } from "../feeds/_subscriptions.ts";
import { type Setup, withPoller } from "../feeds/_with_poller.ts";
import { inFlags, warnOfBoundedInterval } from "../terminal/_messages.ts";
import { write } from "../terminal/_streams.ts";
import { note, printJson } from "../terminal/_text.ts";

export async function explain([source]: string[], flags: Flags): Promise<number> {
  const url = urlOf(source);
  warnOfBoundedInterval(flags);
  const explanation = url ? await explainUrl(url, flags) : await explainFile(source, flags);
  if (flags.json) await printJson(explanation);
  else await write(drawExplanation(explanation));
  return explanation.format ? 0 : 1;
}

async function explainFile(path: string, flags: Flags): Promise<Explanation> {
  const body = await readInput(path);
  // A trial poll would go on to discovery, and say less about the file itself.
  try {
    readFeed(body);
  } catch (error) {
    throw error instanceof FeedError ? new Error(`${path}: ${error.message}`) : error;
  }
  const fetch = (): Response => new Response(body);
  const setup = { ...flags, publicOnly: false, fetch };
  const { feed, outlook } = await tryOut("http://file.invalid/", setup);
  return { ...explanationOf(outlook, feed && readingOf(feed)), source: path, subscribed: false };
}

function explainUrl(given: string, flags: Flags): Promise<Explanation> {
  return withPoller(flags, async (poller) => {
    const [url] = await unmasked(poller, [given]);
    const known = await poller.get(url);
    const planned = known && await outlookOf(poller, known, flags.maxAge);
    if (planned && mustStayAway(planned)) {
      note("Its host is to be left alone for now, so this is only what is stored.", "yellow");
      return explanationOf(planned);
    }
    const trial = await tryOut(
      known?.url ?? url,
      flags,
      known && trialSettings(known),
    );
    const stored = known ?? await poller.get(trial.outlook.info.url);
    if (trial.error && (!stored || isDenial(trial.error))) throw trial.error;
    if (trial.error) note(`It cannot be read now: ${inFlags(trial.error.message)}`, "red");
    // A subscription has a longer history than one document, and a schedule of its own.
    const outlook = stored && stored.reason !== "new"
      ? await outlookOf(poller, stored, flags.maxAge)
      : trial.outlook;
    const explanation = explanationOf(outlook, trial.feed && readingOf(trial.feed));
    return { ...explanation, subscribed: stored !== undefined };
  });
}

/** The feed's own `reason` would not tell, as it may be that of a retry which comes sooner. */
function mustStayAway({ nextPolls: [first] }: Outlook): boolean {
  return ["retry-after", "host-paused"].includes(first?.reason) &&
    first.time.getTime() > Date.now();
}

function isDenial(error: Error): boolean {
  return error instanceof FetchError && error.code === "permission";
}

/** Polls a feed once with a poller of its own, so that the user's store is not changed. */
function tryOut(
  url: string,
  setup: Setup,
  settings: FeedSettings = {},
): Promise<{ feed?: Feed; error?: Error; outlook: Outlook }> {
  return withPoller({ ...setup, store: ":memory:", create: true }, async (poller) => {
    await poller.add({ url, settings });
    let last!: PollEvent;
    await poller.pollDue((event) => {
      if (event.type === "moved") {
        note(`${url} redirects for good to, or announces, ${event.to}`, "cyan");
      }
      last = event;
    });
    const outlook = await outlookOf(poller, (await poller.get(url))!, setup.maxAge);
    if (last.type === "updated") return { feed: last.feed, outlook };
    return {
      error: last.type === "failed" ? last.error : new Error(`${url} is gone: it answered 410`),
      outlook,
    };
  });
}

/** A trial polls the feed's present URL, which must not get headers that are withheld from it. */
function trialSettings({ settings, headersWithheld }: FeedInfo): FeedSettings {
  return { ...settings, headers: headersWithheld ? undefined : settings.headers, paused: false };
}
