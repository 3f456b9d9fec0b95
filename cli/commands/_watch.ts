import type { PollEvent } from "../../mod.ts";
import type { Flags } from "../arguments/_flags.ts";
import { UsageError } from "../arguments/_usage_error.ts";
import { readSources } from "../feeds/_sources.ts";
import { addFeeds } from "../feeds/_subscriptions.ts";
import { type Setup, withPoller } from "../feeds/_with_poller.ts";
import { takeCensus, warnOfSurprises } from "../polling/_census.ts";
import { Delivery } from "../polling/_delivery.ts";
import { IdleLine } from "../polling/_idle_line.ts";
import { untilStopped } from "../polling/_until_stopped.ts";
import { counted } from "../terminal/_format.ts";
import { note } from "../terminal/_text.ts";

export async function watch(sources: string[], flags: Flags): Promise<number> {
  const { status, websubListen, websubUrl } = flags;
  if (!websubListen !== !websubUrl) {
    throw new UsageError("WebSub needs both --websub-listen and --websub-url.");
  }
  const { feeds } = await readSources(sources);
  const delivery = new Delivery(flags);
  const activity = status && new (await import("../status/_activity.ts")).Activity();
  let idleLine: IdleLine | undefined;
  const setup: Setup = {
    ...flags,
    create: true,
    webSub: websubUrl ? { callbackUrl: websubUrl } : undefined,
    onNotice: (notice) => activity?.addNotice(notice),
    onPoll(report): void {
      idleLine?.noticePoll();
      activity?.addPoll(report);
    },
  };
  const handler = (event: PollEvent): Promise<void> =>
    activity ? activity.track(event, delivery.handle) : delivery.handle(event);
  await withPoller(setup, async (poller, store) => {
    await addFeeds(poller, feeds);
    const census = await takeCensus(poller.list());
    warnOfSurprises(census, flags);
    const services: { stop(): unknown }[] = [];
    try {
      if (status && activity) {
        const { serveStatus } = await import("../serving/_serve_status.ts");
        services.push(await serveStatus(status, { poller, store, activity, flags }));
      }
      if (websubListen) {
        const { listen } = await import("../serving/_listen.ts");
        const listener = await listen(websubListen, (request) => poller.handleWebSub(request));
        services.push(listener);
        note(`Taking WebSub callbacks at ${listener.url}`);
      }
      services.push(idleLine = new IdleLine(poller));
      await untilStopped(handler, (handle, signal) => {
        note(`Watching ${counted(census.scheduled, "feed")}. Press Ctrl-C to stop.`);
        return poller.run(handle, { signal, waitForStore: true, onError: delivery.onError });
      });
    } finally {
      await Promise.all(services.map((service) => service.stop()));
    }
  });
  note("Stopped.");
  return 0;
}
