/** Sends HTTPS requests through a proxy. No message in this file may show its URL, which can hold a password. */
import type { AgentOptions, ClientRequest } from "node:http";
import { isIP, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import { checkServerIdentity, connect as connectTls, type PeerCertificate } from "node:tls";
import { Agent, type AgentConnectOpts } from "agent-base";
import { HttpsProxyAgent } from "https-proxy-agent";
import { getProxyForUrl } from "proxy-from-env";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";
import { isCertificateError } from "./certificate-errors.js";

/** A connection to a proxy that never answers would keep the process alive, long after its request was given up. */
const TUNNEL_TIMEOUT_MS = 15_000;

/** A pool of TLS connections, each of which is a tunnel through the proxy unless NO_PROXY names its host. */
export class ProxyAgent extends Agent {
  readonly #proxy: string;
  readonly #ca: string | undefined;

  constructor(proxy: string, ca: string | undefined, options: AgentOptions) {
    super(options);
    this.#proxy = proxy;
    this.#ca = ca;
  }

  /** The base class would guess this from the call stack, and then not find its own idle connections again. */
  override isSecureEndpoint(): boolean {
    return true;
  }

  override async connect(request: ClientRequest, options: AgentConnectOpts): Promise<Duplex> {
    const { host = "", port } = options;
    const ca = this.#ca;
    if (!usesProxy(host, port)) return connectTls({ host, port, ca, servername: isIP(host) ? undefined : host });
    return openTunnel(parseProxy(this.#proxy), request, {
      ...options,
      secureEndpoint: true,
      ca,
      // For a host that is an IP address, the library would hold the certificate against the proxy's name.
      checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(host, certificate),
    });
  }
}

/** Whether HTTPS_PROXY is set, and NO_PROXY does not exempt this host. */
export function usesProxy(host: string, port: number): boolean {
  const isProxied = (name: string): boolean => getProxyForUrl(`https://${name}:${port}`) !== "";
  if (isIP(host)) return isProxied(isIPv6(host) ? `[${host}]` : host);
  // For the AWS CLI a name in NO_PROXY stands for its subdomains too, so each parent domain is looked up as well.
  const labels = host.split(".");
  return labels.every((_, index) => isProxied(labels.slice(index).join(".")));
}

interface ProxyServer {
  /** The address, without the user and the password. */
  origin: string;
  headers: Record<string, string>;
}

function parseProxy(text: string): ProxyServer {
  try {
    const url = new URL(text.includes("://") ? text : `http://${text}`);
    // After a password with a bare slash in it, a part of that password would be taken for the address.
    if (/^https?:$/.test(url.protocol) && `${url.pathname}${url.search}${url.hash}` === "/") {
      const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString("base64");
      const hasLogin = url.username || url.password;
      return { origin: url.origin, headers: hasLogin ? { "Proxy-Authorization": `Basic ${login}` } : {} };
    }
  } catch {
    // The parser's own error quotes the text.
  }
  throw invalidRequest(
    "HTTPS_PROXY (or https_proxy) must be a URL such as http://proxy.example.com:3128; percent-encode any password in it",
  );
}

async function openTunnel(
  { origin, headers }: ProxyServer,
  request: ClientRequest,
  target: AgentConnectOpts & { ca?: string },
): Promise<Duplex> {
  const connection = new AbortController();
  const deadline = AbortSignal.timeout(TUNNEL_TIMEOUT_MS);
  const giveUp = (): void => connection.abort();
  deadline.addEventListener("abort", giveUp);
  let status = 0;
  request.once("proxyConnect", ({ statusCode }: { statusCode: number }) => {
    status = statusCode;
  });
  const options = { headers, ca: target.ca, signal: connection.signal };
  const tunnel = await new HttpsProxyAgent(origin, options)
    .connect(request, target)
    .catch((error) => Promise.reject(isCertificateError(error) ? error : unreachable(origin, messageOf(error))))
    .finally(() => deadline.removeEventListener("abort", giveUp));
  if (status === 200) return tunnel;

  // The library would pass the proxy's answer off as that of AWS.
  tunnel.destroy();
  if (status >= 500 || [408, 429].includes(status)) throw unreachable(origin, `it answered ${status}`);
  const remedy = status === 407 ? "check the user and the password in HTTPS_PROXY" : "check HTTPS_PROXY and NO_PROXY";
  throw invalidRequest(`the proxy ${origin} refuses a connection to ${target.host} (${status}); ${remedy}`);
}

/** The code marks the error as transient, and as one whose request was never sent. */
function unreachable(origin: string, cause: string): Error {
  return Object.assign(new Error(`no connection through the proxy ${origin}: ${cause}`), { code: "ECONNREFUSED" });
}
