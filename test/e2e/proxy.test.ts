/** HTTPS_PROXY and AWS_CA_BUNDLE, against stand-ins for AWS whose certificate is made for the test. */
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { usesProxy } from "../../client/connect/proxy.js";
import { gridfan, gridfanJson, succeed } from "../support/command.js";
import { tempDir, tempFile } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";
import { ASSUMED_ROLE, DEPLOYED, listen, relayTo, ssoProfile, standIn, withConfig } from "../support/stack.js";

const PASSWORD = "hunter2";
const UNSET = { https_proxy: "", HTTPS_PROXY: "", no_proxy: "", NO_PROXY: "", AWS_CA_BUNDLE: "" };
const ROLE = `[profile keys]\naws_access_key_id = dummy\naws_secret_access_key = dummy
[profile work]\nrole_arn = arn:aws:iam::1:role/work\nsource_profile = keys\n`;
const SSO_KEYS = { accessKeyId: "sso-key", secretAccessKey: "dummy", sessionToken: "dummy", expiration: 4e12 };

async function makeCertificate(name = "IP:127.0.0.1") {
  const cwd = tempDir();
  const flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -keyout key -out cert";
  await succeed("openssl", [...flags.split(" "), "-subj", "/CN=test", "-addext", `subjectAltName=${name}`], { cwd });
  return { path: join(cwd, "cert"), cert: readFileSync(join(cwd, "cert")), key: readFileSync(join(cwd, "key")) };
}

/** Every service behind TLS, each on a port of its own. */
async function awsOverTls(certificate) {
  const { endpoint } = await startPipeline();
  const behind = {
    S3: endpoint,
    LAMBDA: endpoint,
    SQS: endpoint,
    CLOUDFORMATION: await standIn(200, DEPLOYED),
    STS: await standIn(200, ASSUMED_ROLE),
    SSO: await standIn(200, JSON.stringify({ roleCredentials: SSO_KEYS })),
  };
  const [env, serviceAt] = [{ ...UNSET }, {}];
  for (const [service, target] of Object.entries(behind)) {
    const port = await listen(createTlsServer(certificate, relayTo(target)));
    env[`AWS_ENDPOINT_URL_${service}`] = `https://127.0.0.1:${port}`;
    serviceAt[port] = service;
  }
  return { env, serviceAt };
}

/** A proxy that wants a password, and connects to loopback alone. `tunnels` has the port of each request to it. */
async function startProxy({ status = 200, certificate = undefined } = {}) {
  const tunnels = [];
  const server = certificate ? createTlsServer(certificate) : createServer();
  server.on("connect", ({ url, headers }, client) => {
    const port = Number(url.split(":").at(-1));
    tunnels.push(port);
    const answer = headers["proxy-authorization"] === `Basic ${btoa(`me:${PASSWORD}@`)}` ? status : 407;
    client.on("error", () => {}).write(`HTTP/1.1 ${answer} Said\r\n\r\n`);
    if (answer !== 200) return void client.end();
    client.pipe(connect(port, "127.0.0.1").on("error", () => client.destroy())).pipe(client);
  });
  const address = `me:${PASSWORD}%40@127.0.0.1:${await listen(server)}`;
  return { tunnels, address, url: `${certificate ? "https" : "http"}://${address}` };
}

const STACK = ["--stack", "Gridfan"];

test.each(["STS", "SSO"])("with a proxy and a bundle, every service is reached, and so is %s", async (source) => {
  const certificate = await makeCertificate();
  const [aws, proxy] = [await awsOverTls(certificate), await startProxy()];
  const sso = ssoProfile("work", "2099-01-01T00:00:00Z");
  const user = { ...withConfig(source === "SSO" ? sso.config : ROLE), ...sso.env };
  const env = { ...aws.env, ...user, HTTPS_PROXY: proxy.url, AWS_CA_BUNDLE: certificate.path };
  const { code, checks } = await gridfanJson(["doctor", ...STACK, "--profile", "work"], { env });
  expect([code, checks.filter(({ status }) => status !== "ok")]).toEqual([0, []]);
  const reached = new Set(proxy.tunnels.map((port) => aws.serviceAt[port]));
  expect(reached).toEqual(new Set([source, "CLOUDFORMATION", "S3", "LAMBDA", "SQS"]));
});

// The SDK has another way to send a body of this size.
const LARGE_MAP = `>${".".repeat(1999)}\n${`${".".repeat(2000)}\n`.repeat(1500)}`;

test.each([
  ["a bundle alone", () => ({}), false],
  [
    "a profile's ca_bundle",
    (_, path) => ({ AWS_CA_BUNDLE: "", AWS_CONFIG_FILE: tempFile("c", `[default]\nca_bundle = ${path}`) }),
    false,
  ],
  ["https_proxy, before HTTPS_PROXY", ({ url }) => ({ https_proxy: url, HTTPS_PROXY: "http://127.0.0.1:9" }), true],
  ["a proxy without a scheme", ({ address }) => ({ HTTPS_PROXY: address }), true],
  ["NO_PROXY", ({ url }) => ({ HTTPS_PROXY: url, NO_PROXY: "localhost, 127.0.0.1" }), false],
  ["no_proxy", ({ url }) => ({ HTTPS_PROXY: url, no_proxy: "*" }), false],
])("a large input is run with %s", async (_name, settings, isProxied) => {
  const certificate = await makeCertificate();
  const [aws, proxy] = [await awsOverTls(certificate), await startProxy()];
  const env = { ...aws.env, AWS_CA_BUNDLE: certificate.path, ...settings(proxy, certificate.path) };
  const ended = await gridfanJson(["run", "-", ...STACK], { input: LARGE_MAP, env });
  expect([ended.code, ended.answer?.visited, proxy.tunnels.length > 0]).toEqual([0, 2000, isProxied]);
});

test("an https endpoint is reached through a proxy that has TLS itself, and the tunnel is used again", async () => {
  const certificate = await makeCertificate();
  const [aws, proxy] = [await awsOverTls(certificate), await startProxy({ certificate })];
  const env = { ...UNSET, HTTPS_PROXY: proxy.url, AWS_CA_BUNDLE: certificate.path };
  const where = ["--endpoint", aws.env.AWS_ENDPOINT_URL_S3];
  const { jobId } = await gridfanJson(["run", "-", ...where], { input: ">.", env });
  proxy.tunnels.length = 0;
  expect(await gridfanJson(["status", jobId.slice(0, 8), ...where], { env })).toMatchObject({ code: 0, jobId });
  expect(proxy.tunnels).toHaveLength(1);
});

test("plain http never goes through the proxy, and a local run reads neither setting", async () => {
  const [{ endpoint }, proxy] = [await startPipeline(), await startProxy()];
  const proxies = { ...UNSET, HTTPS_PROXY: proxy.url, HTTP_PROXY: proxy.url, ALL_PROXY: proxy.url };
  const stack = { AWS_ENDPOINT_URL: endpoint, AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(200, DEPLOYED) };
  const broken = { ...UNSET, HTTPS_PROXY: "http://[", AWS_CA_BUNDLE: join(tempDir(), "none") };
  for (const [args, env] of [
    [STACK, { ...proxies, ...stack }],
    [["--endpoint", endpoint], broken],
    [[], broken],
  ]) {
    expect((await gridfan(["run", "-", ...args], { input: ">.", env })).code).toBe(0);
  }
  expect(proxy.tunnels).toEqual([]);
});

const UNTRUSTED = /cannot verify the certificate for 127\.0\.0\.1 .*AWS_CA_BUNDLE/;
const MALFORMED = /HTTPS_PROXY .* must be a URL/;
const through = async (options?) => ({ HTTPS_PROXY: (await startProxy(options)).url });

test.each([
  ["a bundle that is missing", () => ({ AWS_CA_BUNDLE: join(tempDir(), "none") }), /bundle .* cannot be read/],
  ["a bundle of something else", () => ({ AWS_CA_BUNDLE: tempFile("ca", "text") }), /holds no certificate/],
  ["no bundle", () => ({ AWS_CA_BUNDLE: "" }), UNTRUSTED],
  ["another bundle", async () => ({ ...(await through()), AWS_CA_BUNDLE: (await makeCertificate()).path }), UNTRUSTED],
  ["an untrusted proxy", async () => through({ certificate: await makeCertificate() }), UNTRUSTED],
  ["an untrusted STS", () => ({ ...withConfig(ROLE), AWS_PROFILE: "work", AWS_CA_BUNDLE: "" }), UNTRUSTED],
  ["a malformed proxy", () => ({ HTTPS_PROXY: `http://me:${PASSWORD}@127.0.0.1:port` }), MALFORMED],
  ["a slash in the password", () => ({ HTTPS_PROXY: `http://127.0.0.1:9/${PASSWORD}@127.0.0.1:9` }), MALFORMED],
  ["a bare % in the password", () => ({ HTTPS_PROXY: `http://me:${PASSWORD}%@127.0.0.1:9` }), MALFORMED],
  ["a SOCKS proxy", () => ({ HTTPS_PROXY: `socks5://me:${PASSWORD}@127.0.0.1:9` }), MALFORMED],
  ["a proxy that is down", () => ({ HTTPS_PROXY: `http://me:${PASSWORD}@127.0.0.1:9` }), /proxy http:..127.0.0.1:9:/],
  ["a proxy that wants another password", () => through({ status: 407 }), /proxy .*\(407\); check the user/],
  ["a proxy that forbids the host", () => through({ status: 403 }), /proxy .*\(403\); check HTTPS_PROXY/],
])("%s gets one line that says so, without the password", async (_name, settings, cause) => {
  const certificate = await makeCertificate();
  const env = { ...(await awsOverTls(certificate)).env, AWS_CA_BUNDLE: certificate.path, ...(await settings()) };
  const { code, stdout, stderr } = await gridfan(["status", ...STACK], { env });
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^gridfan: .*\n$/)]);
  expect(stderr).toMatch(cause);
  expect(stdout + stderr).not.toContain(PASSWORD);
});

test.each(["S3", "LAMBDA"])("a certificate of %s for another name is an error, and no outage", async (service) => {
  const certificate = await makeCertificate("DNS:localhost");
  const variable = `AWS_ENDPOINT_URL_${service}`;
  const env = {
    ...UNSET,
    ...(await through()),
    AWS_CA_BUNDLE: certificate.path,
    AWS_ENDPOINT_URL: (await startPipeline()).endpoint,
    AWS_ENDPOINT_URL_CLOUDFORMATION: await standIn(200, DEPLOYED),
    [variable]: (await awsOverTls(certificate)).env[variable],
  };
  const { code, error } = await gridfanJson(["run", "-", ...STACK], { input: ">.", env });
  expect([code, error.message]).toEqual([2, expect.stringMatching(UNTRUSTED)]);
});

test.each([
  ["example.com", false],
  [".example.com", false],
  ["other.test,s3.example.com:443", false],
  ["ample.com", true],
  ["s3.example.com:8443", true],
])("with NO_PROXY=%s, whether s3.example.com is proxied is %s", (NO_PROXY, isProxied) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  const env = { ...UNSET, HTTPS_PROXY: "http://127.0.0.1:9", NO_PROXY };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect(usesProxy("s3.example.com", 443)).toBe(isProxied);
});
