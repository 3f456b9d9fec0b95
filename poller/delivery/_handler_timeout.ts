import { after } from "../../internal/wait.ts";

/** What a handler counts as having thrown when it takes too long. */
export class HandlerTimeout extends Error {
  override readonly name = "TimeoutError";
}

/** A handler's result, unless `timeout` passes first. While `isExtended`, the time starts anew. */
export function withinTimeout(
  result: unknown,
  timeout: number | undefined,
  isExtended: () => boolean = () => false,
): unknown {
  if (timeout === undefined || result === undefined) return result;
  return new Promise((resolve, reject) => {
    let cancel = after(timeout, function expire(): void {
      if (isExtended()) cancel = after(timeout, expire);
      else reject(new HandlerTimeout(`The handler took longer than handlerTimeout, ${timeout} ms`));
    });
    Promise.resolve(result).then(resolve, reject).finally(() => cancel());
  });
}
