import { defineConfig } from "vitest/config";

const env = {
  AWS_ACCESS_KEY_ID: "test",
  AWS_SECRET_ACCESS_KEY: "test",
  AWS_REGION: "us-east-1",
  AWS_ENDPOINT_URL: "http://127.0.0.1:9",
  AWS_EC2_METADATA_DISABLED: "true",
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
  // The tokens of `serve --accept-code` stay out of the user's home folder.
  XDG_STATE_HOME: `${import.meta.dirname}/node_modules/.cache/gridfan/state`,
  CDK_DISABLE_CLI_TELEMETRY: "true",
};
const common = { env, testTimeout: 180_000, hookTimeout: 180_000 };
/** Suites that start many processes or run many seeds. They lie beside the quick ones for the same code. */
const SLOW = "test/**/*.slow.test.ts";

export default defineConfig({
  test: {
    // Most tests wait for other processes.
    maxWorkers: 2,
    projects: [
      { test: { ...common, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/e2e/**", SLOW] } },
      { test: { ...common, name: "slow", include: [SLOW] } },
      { test: { ...common, name: "e2e", include: ["test/e2e/*.test.ts"] } },
    ],
  },
});
