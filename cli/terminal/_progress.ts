import process from "node:process";
import { showCount } from "./_format.ts";
import { isTerminal } from "./_paint.ts";
import { showStatus } from "./_streams.ts";

const REDRAW_EVERY = 100;
const WIDEST_BAR = 40;

/** Runs `work` under a progress bar, if standard error is a terminal and the work takes a while. */
export async function withProgress<T>(
  label: string,
  total: number,
  work: (advance: (steps?: number) => void) => Promise<T>,
): Promise<T> {
  if (!isTerminal(process.stderr)) return await work(() => {});
  let done = 0;
  let drawnAt = Date.now();
  const draw = (): void => {
    drawnAt = Date.now();
    showStatus(bar(label, Math.min(done, total), total));
  };
  const timer = setInterval(draw, 2 * REDRAW_EVERY);
  try {
    return await work((steps = 1) => {
      done += steps;
      // The timer cannot fire while the work keeps the event loop busy.
      if (Date.now() - drawnAt >= REDRAW_EVERY) draw();
    });
  } finally {
    clearInterval(timer);
    showStatus("");
  }
}

function bar(label: string, done: number, total: number): string {
  const figures = `${showCount(done)} of ${showCount(total)}`;
  // A line that wrapped could not be replaced.
  const columns = (process.stderr.columns || 80) - 1;
  const width = Math.max(0, Math.min(WIDEST_BAR, columns - label.length - figures.length - 2));
  const filled = Math.floor(width * done / Math.max(1, total));
  return `${label} ${"█".repeat(filled)}${"░".repeat(width - filled)} ${figures}`.slice(0, columns);
}
