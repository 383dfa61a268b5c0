/** `--env` and `--env-file`: what the user's code gets, and where no value may turn up. */
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { project } from "../support/batches.js";
import { GRIDFAN, gridfan, gridfanJson, start } from "../support/command.js";
import { ROOT, tempFile } from "../support/files.js";

test.each(["solve", "run"])("%s takes variables from the shell and from files, and --env wins", async (command) => {
  const files = {
    "list.txt": "A\nB\nC\nD\nE\n",
    "one.env": '\ufeffA=one\r\n# a note\r\n\r\nexport B = "two # and\r\nthree" # a note\r\nC=lost\r\nD=lost',
    "two.env": "C=a=b\nE=\n",
  };
  const { cwd, records } = project("each: (name) => process.env[name]", files);
  const flags = ["--env", "D", "--env-file", "one.env", "--env-file=two.env"];
  const { code } = await gridfan([command, "batch.ts", "list.txt", ...flags], { cwd, env: { D: "the shell's" } });
  expect([code, records()]).toEqual([0, ["one", "two # and\nthree", "a=b", "the shell's", ""]]);
});

test.each([
  [["--env", "NOT_SET"], /--env NOT_SET names no variable of this shell/],
  [["--env", "A=1", "--env", "hunter2hunter2"], /--env number 2 names no variable/],
  [["--env", "=hunter2"], /--env number 1/],
  [["--env", "GRIDFAN_BUCKET=hunter2"], /GRIDFAN_BUCKET has a name that gridfan or AWS uses/],
  ["A=1\nhunter2\nB=2\n", /cannot be read at line 2/],
  ['A="hunter2\n', /at line 1/],
  ["A=hunter2#more\n", /at line 1; .* quotes around a value that has a #/],
  [Buffer.from("\ufeffA=hunter2", "utf16le"), /is not UTF-8/],
])("%j is refused, and no value is quoted", async (given, message) => {
  const { cwd } = project("each() {}", { "list.txt": "a" });
  const flags = Array.isArray(given) ? given : ["--env-file", tempFile("vars", given)];
  const { code, stderr } = await gridfan(["solve", "batch.ts", "list.txt", ...flags], { cwd });
  expect([code, stderr, stderr.includes("hunter2")]).toEqual([2, expect.stringMatching(message), false]);
});

test.each(["solve", "run"])(
  "%s keeps secrets out of its errors, its files and the list of processes",
  async (command) => {
    const secrets = { ONE: "s3cr3t/of-the-shell", TWO: "s3cr3t-of-a-file", THREE: "s3cr3t-of-a-flag" };
    const each = `retries: 0, async each(how) {
    const { ONE, TWO, THREE } = process.env;
    const { readdirSync, readFileSync } = await import("node:fs");
    const commandOf = (id) => { try { return readFileSync("/proc/" + id + "/cmdline", "utf8"); } catch { return ""; } };
    if (how === "look") return readdirSync("/proc").map(commandOf).filter((line) => /gridfan|process.cjs/.test(line) && line.includes(process.env.MARK + "cr3t"));
    if (how === "throw") throw new Error("no way to ?t=" + encodeURIComponent(ONE), { cause: new Error(TWO) });
    throw new InputError("x".repeat(490) + THREE);
  }`;
    const { cwd, failures, records } = project(each, { "list.txt": "look\nthrow\nrefuse\n" });
    const flags = [
      "--env",
      "ONE",
      "--env-file",
      tempFile("vars", `TWO=${secrets.TWO}`),
      "--env",
      `THREE=${secrets.THREE}`,
      "--env=MARK=s3",
    ];
    const running = gridfan([command, "batch.ts", "list.txt", "--report", "job.html", ...flags], {
      cwd,
      env: { ONE: secrets.ONE },
    });
    const { code, stdout, stderr } = await running;
    expect([code, records(), failures()[0].error.message]).toEqual([
      1,
      [[]],
      "mine's each failed: no way to ?t=[ONE] ([TWO])",
    ]);
    const written = readdirSync(cwd, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    const texts = written.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8"));
    expect(written.map(({ name }) => name)).toContain("job.html");
    expect([stdout, stderr, ...texts].filter((text) => text.includes("s3cr3t"))).toEqual([]);
  },
);

test("the user's SDK gets its own credentials and endpoint, and none of gridfan's requests go there", async () => {
  const seen = [];
  const server = createServer(({ url, headers }, response) => {
    seen.push([url.split("?")[0], /Credential=(\w+)\/\d+\/([\w-]+)/.exec(headers.authorization).slice(1)].flat());
    response.end("theirs");
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close());
  const each = `async each(Key) {
    const { GetObjectCommand, S3Client } = await import(${JSON.stringify(join(ROOT, "node_modules/@aws-sdk/client-s3"))});
    return (await new S3Client().send(new GetObjectCommand({ Bucket: "mine", Key }))).Body.transformToString();
  }`;
  const variables = `AWS_ACCESS_KEY_ID=dummy\nAWS_SECRET_ACCESS_KEY=dummy\nAWS_REGION=eu-west-1\nAWS_ENDPOINT_URL=http://127.0.0.1:${server.address().port}`;
  const { cwd, records } = project(each, { "list.txt": "a", vars: variables });
  expect(await gridfanJson(["run", "batch.ts", "list.txt", "--env-file", "vars"], { cwd })).toMatchObject({ code: 0 });
  expect([records(), seen]).toEqual([["theirs"], [["/mine/a", "dummy", "eu-west-1"]]]);
});

test("a pipe is refused, since Node.js has emptied it", async () => {
  const { cwd } = project("each() {}", { "list.txt": "a" });
  const command = '"$0" "$1" solve batch.ts list.txt --env-file <(echo A=1)';
  const { code, stderr } = await start("bash", ["-c", command, process.execPath, GRIDFAN], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining("is a pipe; give a file")]);
});

test.each(["solve", "run"])("%s hides a secret that a module prints as it loads, and in a step", async (command) => {
  const print = (where) => `console.log("${where}", process.env.TOKEN)`;
  const { cwd } = project(`retries: (${print("loading")}, 0), each() { ${print("each")}; }`, { "list.txt": "a" });
  const { stderr } = await gridfan([command, "batch.ts", "list.txt", "--env=TOKEN=hunter2hunter2"], { cwd });
  expect(stderr).toMatch(/loading \[TOKEN\].*each \[TOKEN\]/s);
  expect(stderr).not.toContain("hunter2");
});
