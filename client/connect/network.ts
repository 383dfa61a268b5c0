/** How the user's requests reach AWS: through their proxy, and trusting their certificates, as with the AWS CLI. */
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { Agent } from "node:https";
import { ConnectionPool, type HandleArguments, type Handled } from "../../shared/aws/connection-pool.js";
import { invalidRequest, messageOf, systemCode } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";
import { isCertificateError } from "./certificate-errors.js";

export interface NetworkSettings {
  /** The value of HTTPS_PROXY. It may hold a password. */
  proxy?: string;
  /** The path of a file of certificates, which are trusted in place of those of Node.js. */
  caBundle?: string;
}

/** Makes the request handler for one SDK client, which closes it when it is destroyed. */
export type OpenPool = (maxSockets?: number) => ConnectionPool;

const SDK_MAX_SOCKETS = 50;

export async function openNetwork({ proxy, caBundle }: NetworkSettings): Promise<OpenPool> {
  const ca = caBundle ? readCaBundle(caBundle) : undefined;
  const proxied = proxy && { proxy, ...(await import("./proxy.js")) };
  return (maxSockets = SDK_MAX_SOCKETS) => {
    const httpAgent = { keepAlive: true, maxSockets };
    if (proxied) return new UsersPool({ httpAgent, httpsAgent: new proxied.ProxyAgent(proxied.proxy, ca, httpAgent) });
    // If the SDK is given options in place of an agent, it ignores them for a large upload.
    return new UsersPool({ httpAgent, httpsAgent: ca ? new Agent({ ...httpAgent, ca }) : httpAgent });
  };
}

/** A certificate that is not trusted would pass for an outage, although only the user can mend it. */
class UsersPool extends ConnectionPool {
  override async handle(...args: HandleArguments): Handled {
    try {
      return await super.handle(...args);
    } catch (error) {
      if (!isCertificateError(error)) throw error;
      throw invalidRequest(
        `cannot verify the certificate for ${args[0].hostname} (${messageOf(error)}); ` +
          "if your network has its own certificate authority, set AWS_CA_BUNDLE to a PEM file that holds it",
      );
    }
  }
}

function readCaBundle(path: string): string {
  const refuse = (cause: string): Error =>
    invalidRequest(`the CA bundle ${quote(path, 200)} ${cause}; set AWS_CA_BUNDLE to a PEM file of certificates`);
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    throw refuse(`cannot be read (${systemCode(error)})`);
  }
  try {
    // Node.js would take any text as a bundle, and then trust nobody.
    new X509Certificate(text);
  } catch {
    throw refuse("holds no certificate");
  }
  return text;
}
