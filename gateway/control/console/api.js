// Calls to the control API.

const TIMEOUT_MS = 10_000;
const TOKEN = "testfloor-token";

const address = new URL(location.href);
if (address.searchParams.has("token")) {
  sessionStorage.setItem(TOKEN, address.searchParams.get("token"));
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

export class ApiError extends Error {
  // `status` is null if no exchange answered.
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

// A template tag that escapes each value. Paths are relative, so the console works under a proxy's prefix.
export const path = (pieces, ...values) => String.raw(pieces, ...values.map(encodeURIComponent));

export async function call(method, target, body, timeoutMs = TIMEOUT_MS) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  if (body) headers["Content-Type"] = "application/json";
  let response, answer;
  try {
    const signal = AbortSignal.timeout(timeoutMs);
    response = await fetch(target, { method, headers, signal, cache: "no-store", body: JSON.stringify(body) });
    answer = await response.json();
  } catch {
    throw new ApiError("The exchange is not answering.", null);
  }
  if (!response.ok) throw new ApiError(answer.error, response.status);
  return answer;
}

export const get = (target) => call("GET", target);
