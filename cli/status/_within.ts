/** Gives a promise's result, or `undefined` if that takes longer than `limit` milliseconds. */
export function within<T>(limit: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, limit, undefined);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
