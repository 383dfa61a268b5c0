/** The local runtime: a simulation of S3 and Lambda on one loopback port, wired together as the stack wires them. */

import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { availableParallelism } from "node:os";
import { sourceDigestOf } from "../bundling/source-digest.js";
import {
  checkEnvironment,
  DEFAULTS,
  type FunctionRole,
  orchestratorEnvironment,
  type SolverSettings,
  solverEnvironment,
} from "../shared/aws/deployment.js";
import { factsEnvironment, orchestratorTimeoutFor, sourcesEnvironment } from "../shared/aws/programs.js";
import { packageVersion, RELEASE_VARIABLE, releaseDigest, VERSION_VARIABLE } from "../shared/aws/version.js";
import { sleep, systemClock } from "../shared/clock.js";
import { invalidRequest, messageOf } from "../shared/errors/errors.js";
import { INPUTS } from "../shared/jobs/keys.js";
import type { SettingNames } from "../shared/jobs/setting-names.js";
import type { Faults } from "./faults.js";
import { awsEnvironmentBeside, BUCKET, CODE_BUCKET, FUNCTION_NAMES, HOST, isolatedSdkConfig } from "./identity.js";
import { Account } from "./lambda/account.js";
import { isLambdaRequest, serveLambda } from "./lambda/api.js";
import type { FunctionConfig } from "./lambda/environment.js";
import { EventQueue } from "./lambda/event-queue.js";
import { serveS3 } from "./s3/api.js";
import type { S3Service } from "./s3/context.js";
import { uploadEvent } from "./s3/notification.js";
import { isSqsRequest, serveSqs } from "./sqs.js";
import { openStorage, type Storage, type StorageOptions } from "./storage.js";
import { issueToken, type Token } from "./token.js";

export interface RuntimeOptions extends StorageOptions {
  /** The port to listen on. By default any free port is taken. */
  port?: number;
  /** Decides which faults and outages strike. By default none do. */
  faults?: Faults;
  /** The most invocations that may run at once, counting both functions together. */
  accountConcurrency?: number;
  /** The timeout of both functions, but see `timeoutOf`. By default each has the one that it is deployed with. */
  functionTimeoutSeconds?: number;
  /** The memory of both functions. Setting it runs them as processes, so that the limit can be enforced. */
  functionMemoryMb?: number;
  /** Environment variables for the user's own code. Both functions get them. */
  environment?: Record<string, string>;
  /** If true, a job may bring its own code, if its sender has the runtime's token. */
  acceptsCode?: boolean;
  /** For how long a job may go on from handover to handover. By default it ends after twelve. */
  maxDurationSeconds?: number;
  /** If true, each write gets a random ETag in place of its MD5, as in a bucket that is encrypted with SSE-KMS. */
  kms?: boolean;
  /** The waits before an event's second and third try. By default they are one and two minutes, as on AWS. */
  eventRetryDelaysMs?: readonly number[];
  /** Is called with each line that a function logs. */
  log?(line: string): void;
  /** Is called for each event that failed its last try, which on AWS would go to the failure destination. */
  onEventFailed?(description: string): void;
}

export interface Runtime {
  endpoint: string;
  server: Server;
  /** Starts the threads that a job will need, before it asks for them. */
  warmUp(): void;
  /** Stops every function, after giving running orchestrators up to `graceMs` to store what they have. */
  close(graceMs?: number): Promise<void>;
}

/**
 * Like S3, the runtime takes a moment to announce an upload. So an invoke that follows an upload at once usually
 * reaches the orchestrator first.
 */
const NOTIFICATION_DELAY_MS = 400;
const DEFAULT_EVENT_RETRY_DELAYS_MS = [60_000, 120_000];
const ANY_FREE_PORT = 0;
const CLOSE_POLL_MS = 10;
/** This process has a socket and a file open for each transfer of every solver, and on loopback a few are as quick as many. */
const FILES_AT_ONCE = 4;
const CHECKSUMS_AS_ON_LAMBDA = {
  requestChecksumCalculation: "WHEN_SUPPORTED",
  responseChecksumValidation: "WHEN_SUPPORTED",
};
const NAMES_OF_FLAGS: SettingNames = {
  solverTimeout: "--function-timeout",
  solverMemory: "--function-memory",
  orchestratorMemory: "--function-memory",
};

/** Starts listening, locks the data folder and sets up the services. Call `close` on the result when done. */
export async function startRuntime(options: RuntimeOptions = {}): Promise<Runtime> {
  checkEnvironment(options.environment, "on this machine");
  const server = createServer({ keepAliveTimeout: 0, requestTimeout: 0 });
  try {
    await once(server.listen({ host: HOST, port: options.port ?? ANY_FREE_PORT, backlog: 1024 }), "listening");
  } catch (error) {
    throw invalidRequest(`cannot listen on port ${options.port}; choose another with --port (${messageOf(error)})`);
  }
  const { port } = server.address() as AddressInfo;
  let storage: Storage | undefined;
  try {
    storage = await openStorage(options, port);
    if (options.acceptsCode) storage.disk.createBucket(CODE_BUCKET);
    const token = options.acceptsCode ? issueToken(port) : undefined;
    return wireServices(options, server, `http://${HOST}:${port}`, { ...storage, token });
  } catch (error) {
    server.close();
    storage?.close();
    throw error;
  }
}

/** Creates the services, sends uploads under `inputs/` to the orchestrator, and routes the server's requests. */
function wireServices(
  options: RuntimeOptions,
  server: Server,
  endpoint: string,
  storage: Storage & { token?: Token },
): Runtime {
  const { faults = () => false, log = () => {} } = options;
  const { disk, reserve, eventLog, moduleFiles, token } = storage;
  const cores = availableParallelism();
  const jobConcurrency = Math.max(2, cores);
  const functions = configureFunctions(options, endpoint, moduleFiles, jobConcurrency);
  // Each invocation is a thread or a process, so the default is far below AWS's 1,000.
  const accountConcurrency = options.accountConcurrency ?? Math.max(32, 4 * cores);
  const account = new Account(functions, accountConcurrency, log);
  const events = new EventQueue(
    account,
    options.eventRetryDelaysMs ?? DEFAULT_EVENT_RETRY_DELAYS_MS,
    options.onEventFailed,
    eventLog,
  );
  const s3: S3Service = {
    disk,
    reserve,
    faults,
    kms: options.kms ?? false,
    token,
    uploads: new Map(),
    announce(bucket, object, eventName) {
      if (bucket !== BUCKET || !object.key.startsWith(INPUTS)) return;
      const event = JSON.stringify(uploadEvent(bucket, object, eventName));
      events.add(FUNCTION_NAMES.orchestrator, event, NOTIFICATION_DELAY_MS);
      if (faults("duplicate")) events.add(FUNCTION_NAMES.orchestrator, event, NOTIFICATION_DELAY_MS);
    },
  };
  server.on("request", (request, response) => {
    if (isLambdaRequest(request)) void serveLambda({ account, events, faults }, request, response);
    else if (isSqsRequest(request)) serveSqs(events.failures, request, response);
    else void serveS3(s3, request, response);
  });

  return {
    endpoint,
    server,
    warmUp() {
      account.warm(FUNCTION_NAMES.orchestrator);
      account.warm(FUNCTION_NAMES.solver);
      account.warm(FUNCTION_NAMES.solver);
    },
    async close(graceMs = 0) {
      token?.revoke();
      events.close();
      const deadline = Date.now() + graceMs;
      while (account.isRunning(FUNCTION_NAMES.orchestrator) && Date.now() < deadline)
        await sleep(systemClock, CLOSE_POLL_MS);
      server.close();
      server.closeAllConnections();
      await account.close();
      storage.close();
    },
  };
}

/** Returns the settings of the solver and the orchestrator. */
function configureFunctions(
  options: RuntimeOptions,
  endpoint: string,
  moduleFiles: string[],
  concurrency: number,
): FunctionConfig[] {
  const { modules = [], environment = {}, maxDurationSeconds, acceptsCode } = options;
  const settingsOf = (role: FunctionRole): SolverSettings => ({
    moduleFiles,
    codeBucket: acceptsCode ? CODE_BUCKET : undefined,
    filesAtOnce: FILES_AT_ONCE,
    variables: Object.keys(environment),
    sdkConfig: { ...isolatedSdkConfig(FUNCTION_NAMES[role]), ...CHECKSUMS_AS_ON_LAMBDA, endpoint },
  });
  const configure = (role: FunctionRole, variables: Record<string, string>): FunctionConfig => ({
    role,
    name: FUNCTION_NAMES[role],
    memoryMb: options.functionMemoryMb ?? DEFAULTS[role].memoryMb,
    timeoutSeconds: timeoutOf(role, options),
    variables: {
      ...awsEnvironmentBeside(environment, FUNCTION_NAMES[role], endpoint),
      ...environment,
      ...variables,
      [VERSION_VARIABLE]: packageVersion(),
    },
    hasOwnProcess: moduleFiles.length > 0 || options.functionMemoryMb !== undefined || acceptsCode === true,
    hasOwnTmp: acceptsCode,
  });
  const solver = configure("solver", solverEnvironment(settingsOf("solver")));
  const orchestrator = configure("orchestrator", {
    ...orchestratorEnvironment({
      ...settingsOf("orchestrator"),
      bucket: BUCKET,
      solver: solver.name,
      solverMemoryMb: solver.memoryMb,
      solverTimeoutSeconds: solver.timeoutSeconds,
      concurrency,
      maxDurationSeconds,
      settingNames: NAMES_OF_FLAGS,
    }),
    ...(acceptsCode && { [RELEASE_VARIABLE]: releaseDigest() }),
    ...factsEnvironment(modules.map(({ program }) => program)),
    ...sourcesEnvironment(modules.map((module) => [module.program.name, sourceDigestOf(module)])),
  });
  return [solver, orchestrator];
}

function timeoutOf(role: FunctionRole, { functionTimeoutSeconds, modules = [], acceptsCode }: RuntimeOptions): number {
  if (functionTimeoutSeconds === undefined) return DEFAULTS[role].timeoutSeconds;
  const programs = modules.map(({ program }) => program);
  return role === "solver"
    ? functionTimeoutSeconds
    : orchestratorTimeoutFor({ programs, acceptsCode }, functionTimeoutSeconds);
}
