import { pathToFileURL } from "node:url";

export function importCheckout(checkout: string): Promise<typeof import("../../mod.ts")> {
  return import(pathToFileURL(`${checkout}/mod.ts`).href);
}
