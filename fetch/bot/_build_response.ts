import { hasBody } from "../http/_status.ts";

type Head = Pick<Response, "url" | "status" | "statusText" | "headers"> & { redirected?: boolean };

/** A `Response` as `fetch` would give it, with the fields that its constructor cannot set. */
export function buildResponse(
  body: Uint8Array<ArrayBuffer> | null,
  head: Head,
): Response {
  const { status, headers } = head;
  // Servers do send statuses such as 999, which the constructor refuses.
  const allowedStatus = status >= 200 && status <= 599 ? status : 599;
  const response = new Response(hasBody("GET", status) ? body : null, {
    status: allowedStatus,
    headers,
  });
  return describe(response, head);
}

function describe(response: Response, head: Head): Response {
  const { url, status, statusText, redirected = false } = head;
  const clone = response.clone.bind(response);
  return Object.defineProperties(response, {
    url: { value: url },
    status: { value: status },
    statusText: { value: statusText },
    redirected: { value: redirected },
    clone: { value: (): Response => describe(clone(), head) },
  });
}
