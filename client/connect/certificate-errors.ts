import { systemCode } from "../../shared/errors/errors.js";

/**
 * Most of OpenSSL's verdicts name the certificate, such as CERT_HAS_EXPIRED, and so does the ERR_TLS_CERT_ALTNAME_INVALID
 * of Node.js. The others are listed.
 */
const VERDICTS = /(^|_)CERT(_|$)|^(UNABLE_TO_VERIFY_LEAF_SIGNATURE|INVALID_CA|INVALID_PURPOSE|PATH_LENGTH_EXCEEDED)$/;

/** Whether a connection failed because the other side's certificate could not be verified. */
export function isCertificateError(error: unknown): boolean {
  return VERDICTS.test(String(systemCode(error)));
}
