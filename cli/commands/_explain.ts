import {
  type Feed,
  FeedError,
  type FeedInfo,
  FetchError,
  learnCadence,
  maskPasswords,
  nextUpdate,
  type Poller,
  type PollEvent,
  readFeed,
} from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { DAY, HOUR } from "../arguments/_values.ts";
import { drawExplanation, type Explanation } from "../explain/_draw_explanation.ts";
import { isUrl, readSource } from "../feeds/_sources.ts";
import { unmasked } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { inFlags } from "../terminal/_messages.ts";
import { write } from "../terminal/_streams.ts";
import { note, printJson } from "../terminal/_text.ts";

const POLLS_SHOWN = 8;
/** Any Sunday at 00:00 UTC. */
const SUNDAY = Date.UTC(2023, 0, 1);

type Course = { info: FeedInfo; nextPolls: Explanation["nextPolls"] };

export async function explain([source]: string[], flags: Flags): Promise<number> {
  const explanation = isUrl(source)
    ? await explainUrl(source, flags)
    : await explainFile(source, flags);
  if (flags.json) await printJson(explanation);
  else await write(drawExplanation(explanation));
  return explanation.format ? 0 : 1;
}

async function explainFile(path: string, flags: Flags): Promise<Explanation> {
  const body = await readSource(path);
  // A trial poll would go on to discovery, and say less about the file itself.
  try {
    readFeed(body);
  } catch (error) {
    throw error instanceof FeedError ? new Error(`${path}: ${error.message}`) : error;
  }
  const fetch = (): Response => new Response(body);
  const { feed, course } = await tryOut("http://file.invalid/", {
    ...flags,
    publicOnly: false,
    fetch,
  });
  return explanationOf(path, feed, course, false);
}

function explainUrl(given: string, flags: Flags): Promise<Explanation> {
  return withPoller(flags, async (poller) => {
    const [url] = await unmasked(poller, [given]);
    const known = await poller.get(url);
    if (known && mustStayAway(known)) {
      note("Its server has asked us to stay away, so this is only what is stored.", "yellow");
      return explanationOf(
        maskPasswords(known.url),
        undefined,
        await courseOf(poller, known),
        true,
      );
    }
    const trial = await tryOut(known?.url ?? url, flags);
    const stored = known ?? await poller.get(trial.course.info.url);
    if (trial.error && (!stored || isDenial(trial.error))) throw trial.error;
    if (trial.error) note(`It cannot be read now: ${inFlags(trial.error.message)}`, "red");
    // A subscription has a longer history than one document, and a schedule of its own.
    const course = stored && stored.reason !== "new"
      ? await courseOf(poller, stored)
      : trial.course;
    return explanationOf(maskPasswords(course.info.url), trial.feed, course, stored !== undefined);
  });
}

function mustStayAway({ reason, nextPoll }: FeedInfo): boolean {
  return (reason === "retry-after" || reason === "host-paused") && nextPoll.getTime() > Date.now();
}

function isDenial(error: Error): boolean {
  return error instanceof FetchError && error.code === "permission";
}

/** Polls a feed once with a poller of its own, so that the user's store is not changed. */
function tryOut(
  url: string,
  flags: Parameters<typeof withPoller>[0],
): Promise<{ feed?: Feed; error?: Error; course: Course }> {
  return withPoller({ ...flags, store: ":memory:" }, async (poller) => {
    await poller.add(url);
    let last!: PollEvent;
    await poller.pollDue((event) => {
      if (event.type === "moved") {
        note(`${url} redirects for good to, or announces, ${event.to}`, "cyan");
      }
      last = event;
    });
    const course = await courseOf(poller, (await poller.get(url))!);
    if (last.type === "updated") return { feed: last.feed, course };
    return {
      error: last.type === "failed" ? last.error : new Error(`${url} is gone: it answered 410`),
      course,
    };
  });
}

async function courseOf(poller: Poller, info: FeedInfo): Promise<Course> {
  const span = { url: info.url, until: Date.now() + 3660 * DAY, limit: POLLS_SHOWN };
  for await (const { polls } of poller.forecast(span)) return { info, nextPolls: polls };
  return { info, nextPolls: [] };
}

function explanationOf(
  source: string,
  feed: Feed | undefined,
  course: Course,
  subscribed: boolean,
): Explanation {
  const { info: { published, state, lastError, freshness }, nextPolls } = course;
  const { hints, title } = feed ?? course.info;
  const skips = { skipHours: hints.skipHours, skipDays: hints.skipDays };
  const profile = learnCadence(published).weeklyProfile(Date.now());
  const week = profile.map((expected, hour) => {
    const lastPolled = SUNDAY + hour * HOUR;
    return { expected, skipped: nextUpdate(skips, { lastPolled }).getTime() > lastPolled };
  });
  return {
    source,
    title,
    format: feed?.format,
    entries: feed?.entries.length,
    subscribed,
    state,
    lastError,
    hints,
    freshness,
    complaints: feed?.complaints ?? [],
    published,
    nextPolls,
    week: Array.from({ length: 7 }, (_, day) => week.slice(24 * day, 24 * day + 24)),
  };
}
