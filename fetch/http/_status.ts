export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** Whether a request changes nothing on the server, and so may be sent again. */
export function isSafe(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

/** Whether a response can have a body, whatever its `Content-Length` says. */
export function hasBody(method: string, status: number): boolean {
  return method !== "HEAD" && status !== 204 && status !== 205 && status !== 304;
}

/** Whether the range of a 206 is the whole body. */
export function isWholeRange(headers: Headers): boolean {
  const [, last, length] = /^bytes 0-(\d+)\/(\d+)$/i.exec(headers.get("content-range") ?? "") ?? [];
  return Number(last) + 1 === Number(length);
}
