// Words that the command `status` and the status page share.
import type { PollerStats } from "../../mod.ts";

export const REST_CAUSES: Record<PollerStats["restingHosts"][0]["cause"], string> = {
  "rate-limit": "it asked us to wait",
  "timeout": "it stopped answering",
  "pace": "it accepts only a slow pace",
};

export function describeError({ code, httpStatus }: PollerStats["errors"][0]): string {
  if (code === "handler") return "delivery";
  return httpStatus ? `HTTP ${httpStatus}` : code;
}
