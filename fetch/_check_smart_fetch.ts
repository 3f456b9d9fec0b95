import { checkDuration, checkFunction } from "../internal/arguments.ts";
import { checkStorage } from "./_storage.ts";
import type { SmartFetchOptions } from "./smart_fetch_types.ts";

export function checkSmartFetchOptions<T>(options: SmartFetchOptions<T>): void {
  const { cache, noNetwork = false } = options;
  checkStorage("cache", cache);
  for (const hook of ["transform", "shouldCache", "serialize", "deserialize"] as const) {
    checkFunction(hook, options[hook]);
  }
  if (typeof noNetwork !== "boolean" && noNetwork !== Infinity) {
    checkDuration("noNetwork", noNetwork);
  }
}
