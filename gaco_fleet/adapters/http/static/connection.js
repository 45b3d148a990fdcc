// The connection to the node. EventSource cannot send a token, so the stream is read by fetch.

const SILENCE = 6000; // ms without data after which the connection counts as lost
const RETRY = 1000; // ms
const TIMEOUT = 15000; // ms for any other answer

const wishes = new EventTarget();
let isFollowing = true;

export class NeedsToken extends Error {}
export class Refused extends Error {}

export const hasToken = () => sessionStorage.getItem("token") !== null;
export const setToken = (token) => sessionStorage.setItem("token", token);

export async function request(path, options = {}) {
  const headers = hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem("token")}` } : {};
  const response = await fetch(path, { ...options, headers });
  if (response.status === 401) throw new NeedsToken("the token was refused");
  if (!response.ok)
    throw new (response.status < 500 ? Refused : Error)((await response.json()).error);
  return response;
}

/** Keys with no value are left out. */
export function withQuery(path, keys) {
  const given = Object.entries(keys).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const getJson = async (path, keys = {}) => (await request(withQuery(path, keys))).json();

export async function post(path, message) {
  const options = { method: "POST", body: JSON.stringify(message) };
  try {
    return await request(path, { ...options, signal: AbortSignal.timeout(TIMEOUT) });
  } catch (error) {
    const lost = error instanceof TypeError || error instanceof DOMException;
    throw lost ? new Error("no answer came, so this may not have been done") : error;
  }
}

/** A link cannot send a token, so a file is fetched first. */
export async function saveAs(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Close the stream, or open it again. */
export function setFollowing(wanted) {
  isFollowing = wanted;
  wishes.dispatchEvent(new Event("change"));
}

// All tabs of a browser share six connections, so a hidden tab closes its stream too.
const isWanted = () => isFollowing && !document.hidden;
document.addEventListener("visibilitychange", () => setFollowing(isFollowing));

/** Call `handlers[name]` for each event, for ever, and `onLost` each time that fails. */
export async function follow(path, handlers, onLost) {
  for (;;) {
    while (!isWanted()) {
      await new Promise((go) => wishes.addEventListener("change", go, { once: true }));
    }
    try {
      await read(path, handlers);
    } catch (error) {
      await onLost(error);
      await new Promise((go) => setTimeout(go, RETRY));
    }
  }
}

async function read(path, handlers) {
  const stop = new AbortController();
  let isLeft = false;
  const leave = () => (isLeft ||= !isWanted()) && stop.abort();
  wishes.addEventListener("change", leave, { signal: stop.signal });
  const inTime = async (promise) => {
    const timer = setTimeout(() => stop.abort(), SILENCE);
    return promise.finally(() => clearTimeout(timer));
  };
  try {
    const response = await inTime(request(path, { signal: stop.signal }));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    while (!isLeft) {
      const { done, value } = await inTime(reader.read());
      if (done) throw new Error("the stream ended");
      const blocks = (rest + value).split("\n\n");
      rest = blocks.pop();
      for (const block of blocks) {
        const [, name, data] = block.match(/^event: (\w+)\ndata: (.*)$/s) ?? [];
        if (name && !isLeft) await handlers[name](JSON.parse(data));
      }
    }
  } catch (error) {
    if (!isLeft) throw error;
  } finally {
    stop.abort();
  }
}
