import { ApiError } from "@scipfed/protocol";

const reasons: Record<string, string> = {
  ERR_JOSE_ALG_NOT_ALLOWED: "its algorithm is not allowed",
  ERR_JOSE_NOT_SUPPORTED: "its header is not supported",
  ERR_JWS_INVALID: "it is malformed",
  ERR_JWT_INVALID: "it is malformed",
  ERR_JWS_SIGNATURE_VERIFICATION_FAILED: "its signature is wrong",
  ERR_JWKS_NO_MATCHING_KEY: "its issuer does not publish the key that signed it",
  ERR_JWKS_MULTIPLE_MATCHING_KEYS: "it does not say which key signed it",
};

/** The 401 for an error of jose's that is the token's fault; undefined for any other error. */
export function refusalOf(error: unknown): ApiError | undefined {
  const { code = "", claim } = error as { code?: string; claim?: string };
  if (code === "ERR_JWT_EXPIRED") return new ApiError("expired_token", "The token has expired");
  const reason = code === "ERR_JWT_CLAIM_VALIDATION_FAILED" ? `its ${claim} claim is wrong or missing` : reasons[code];
  return reason === undefined ? undefined : new ApiError("invalid_token", `The JWT is refused: ${reason}`);
}
