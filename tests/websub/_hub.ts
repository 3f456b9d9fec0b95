import { createHmac } from "node:crypto";
import { reply, serve } from "../_server.ts";

export function sign(secret, body, method = "sha256") {
  return `${method}=${createHmac(method, secret).update(body).digest("hex")}`;
}

/** A WebSub hub on loopback. It verifies a request before it answers, unless `verifiesAtOnce` is off. */
export function startHub(clock, fetch) {
  const hub = {
    verifiesAtOnce: true,
    leaseSeconds: 10 * 86_400,
    /** Gives an answer in place of the hub's own, or nothing. */
    intercept: () => undefined,
    /** The scheme that the request under way was meant for. */
    scheme: "http",
    requests: [],
    /** The verified subscriptions, by callback. */
    active: new Map(),
    last: () => hub.requests.at(-1),
    modes: () => hub.requests.map(({ mode }) => mode),

    /** Asks the subscriber whether it made a request. `changes` replace parameters. */
    async verify(request = hub.last(), changes = {}) {
      const { mode, topic } = request;
      const challenge = crypto.randomUUID();
      const parameters = { mode, topic, challenge, lease_seconds: hub.leaseSeconds, ...changes };
      const query = new URLSearchParams(
        Object.entries(parameters).filter(([, value]) => value !== undefined)
          .map(([name, value]) => [`hub.${name}`, value]),
      );
      const response = await fetch(`${request.callback}&${query}`);
      const text = await response.text();
      if (response.ok && text === parameters.challenge) {
        if (mode === "subscribe") hub.active.set(request.callback, request);
        else hub.active.delete(request.callback);
      }
      return { status: response.status, headers: response.headers, text };
    },

    deny: (request) => hub.verify(request, { mode: "denied", challenge: undefined }),

    /** Pushes to the callback of a request, and gives the status. */
    async push({ callback, secret } = hub.last(), signature = secret && sign(secret, "news")) {
      const headers = signature ? { "x-hub-signature": signature } : {};
      const response = await fetch(callback, { method: "POST", headers, body: "news" });
      await response.body?.cancel();
      return response.status;
    },
  };
  hub.server = serve(async ({ path, method, headers, body }) => {
    const form = [...new URLSearchParams(body)].map(([name, value]) => [name.slice(4), value]);
    const { scheme } = hub;
    const request = {
      ...Object.fromEntries(form),
      scheme,
      path,
      method,
      headers,
      time: clock.time,
    };
    hub.requests.push(request);
    const answer = await hub.intercept(request);
    if (!answer && hub.verifiesAtOnce) await hub.verify(request);
    return answer ?? reply(202);
  });
  return hub;
}
