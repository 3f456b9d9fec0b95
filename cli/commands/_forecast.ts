import process from "node:process";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { HOUR } from "../arguments/_values.ts";
import { isLive } from "../feeds/_subscriptions.ts";
import { withPoller } from "../feeds/_with_poller.ts";
import { counted, showCount } from "../terminal/_format.ts";
import { warnOfBoundedInterval } from "../terminal/_messages.ts";
import { paint } from "../terminal/_paint.ts";
import { withProgress } from "../terminal/_progress.ts";
import { write } from "../terminal/_streams.ts";
import { note, printJson } from "../terminal/_text.ts";

const LEVELS = " ▁▂▃▄▅▆▇█";

interface Forecast {
  feeds: number;
  requests: number;
  /** What polling every feed hourly would send in the same time. */
  hourlyRequests: number;
  hours: { start: Date; requests: number }[];
}

export async function forecast([span = "day"]: string[], flags: Flags): Promise<number> {
  if (span !== "day" && span !== "week") {
    throw new UsageError(`"forecast" takes day or week, not ${JSON.stringify(span)}.`);
  }
  warnOfBoundedInterval(flags);
  const result = await expect(span === "day" ? 24 : 7 * 24, flags);
  if (flags.json) await printJson(result);
  else {
    const { feeds, requests, hourlyRequests } = result;
    const share = hourlyRequests > 0 ? ` (${Math.round(100 * requests / hourlyRequests)}%)` : "";
    const lines = [
      paint(
        "bold",
        `Requests in each hour of the coming ${span}, UTC, for ${counted(feeds, "feed")}`,
      ),
      ...span === "day" ? drawDay(result) : drawWeek(result),
      `${counted(requests, "request")}, where hourly polling would send ${
        showCount(hourlyRequests)
      }${share}`,
    ];
    await write(`${lines.join("\n")}\n`);
  }
  return 0;
}

function expect(length: number, flags: Flags): Promise<Forecast> {
  return withPoller(flags, async (poller) => {
    let [feeds, unknown] = [0, 0];
    for await (const { state, lastPolled } of poller.list()) {
      if (!isLive({ state })) continue;
      feeds++;
      if (!lastPolled) unknown++;
    }
    if (unknown > 0) {
      note(`This is a guess for the ${counted(unknown, "feed")} not read yet.`, "yellow");
    }
    const now = Date.now();
    const hours = Array.from(
      { length },
      (_, hour) => ({ start: new Date(now + hour * HOUR), requests: 0 }),
    );
    await withProgress("Working", feeds, async (advance) => {
      for await (const { polls } of poller.forecast({ until: now + length * HOUR - 1 })) {
        for (const { time } of polls) hours[Math.floor((time.getTime() - now) / HOUR)].requests++;
        advance();
      }
    });
    const requests = hours.reduce((sum, hour) => sum + hour.requests, 0);
    return { feeds, requests, hourlyRequests: feeds * length, hours };
  });
}

function highest({ hours, feeds }: Forecast): number {
  return Math.max(1, feeds, ...hours.map(({ requests }) => requests));
}

/** A weekday and a time, such as "Mon 14:05". */
function label(time: Date): string {
  return time.toUTCString().replace(/,.* (\d\d:\d\d):.*/, " $1");
}

function drawDay(forecast: Forecast): string[] {
  const most = highest(forecast);
  const digits = showCount(most).length;
  const width = Math.max(10, Math.min(process.stdout.columns || 80, 100) - digits - 12);
  const row = (name: string, count: number, block: string): string =>
    `${name.padEnd(9)} ${showCount(count).padStart(digits)} ${
      block.repeat(Math.ceil(width * count / most))
    }`.trimEnd();
  return [
    ...forecast.hours.map(({ start, requests }) => row(label(start), requests, "█")),
    paint("dim", row("hourly", forecast.feeds, "░")),
  ];
}

function drawWeek(forecast: Forecast): string[] {
  const most = highest(forecast);
  const row = (name: string, counts: number[]): string => {
    const blocks = counts.map((count) => LEVELS[Math.ceil(8 * count / most)].repeat(2)).join("");
    return `${name.padEnd(9)} ${blocks} ${showCount(counts.reduce((sum, count) => sum + count))}`;
  };
  const days = Array.from({ length: 7 }, (_, day) => forecast.hours.slice(24 * day, 24 * day + 24));
  const axis = Array.from({ length: 8 }, (_, step) => `+${3 * step}h`.padEnd(6)).join("");
  return [
    paint("dim", `${" ".repeat(10)}${axis.trimEnd()}`),
    ...days.map((hours) => row(label(hours[0].start), hours.map(({ requests }) => requests))),
    paint("dim", row("hourly", new Array(24).fill(forecast.feeds))),
  ];
}
