// What store.db.gz holds. The first release wrote it with this function, and it is never written
// again. It has many pages in each of two namespaces.
export const NAMESPACES = ["default", "é".repeat(50)];

export const WRITES = Array.from({ length: 1200 }, (_, n) => ({
  url: `https://h${n % 7}.example/${n % 400 ? "" : "long".repeat(70)}${n}`,
  expect: undefined,
  row: {
    due: n % 11 ? 1000 * (n % 3) : Infinity,
    leased: n % 11 === 1,
    stamp: 2 ** 53 - 1 - n,
    record: new Uint8Array(n === 600 ? 32_768 : 40 + n % 90).fill(n),
  },
  seen: new Uint8Array(n === 5 ? 70_000 : n % 50 ? 0 : 12).fill(n),
}));

export async function fill(store) {
  await store.writeFeeds(WRITES);
  await store.pauseHost({ host: "h1.example", until: 9000, strikes: 2 });
}
