/**
 * The interface between `Poller` and its database, and the tests that any such database must pass.
 *
 * @experimental **UNSTABLE**: may grow by optional members.
 * @module
 */
export { type ConformanceTest, conformanceTests } from "./conformance_tests.ts";
export type {
  ClaimRequest,
  FeedRow,
  FeedStore,
  FeedWrite,
  HostPause,
  HostTurn,
} from "./feed_store.ts";
