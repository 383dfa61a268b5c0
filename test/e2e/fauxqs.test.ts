import { afterAll, beforeAll } from "vitest";
import { startTool } from "../support/assets.js";
import { s3Contract } from "../support/s3-contract.js";

let fauxqs: object;
beforeAll(async () => {
  fauxqs = await startTool("fauxqs.js");
});
afterAll(() => fauxqs.stop());

s3Contract(() => fauxqs.endpoint);
