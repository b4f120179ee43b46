// The key, and requests that carry it. It is no cookie, since other programs on the same host would get that too.

const STORED = "eeg-edge-key";
let key = "";

/** A browser may refuse storage. The page then works until it is closed. */
export function stored(name, value) {
  try {
    if (value !== undefined) localStorage.setItem(name, value);
    return localStorage.getItem(name);
  } catch {
    return null;
  }
}

export const getKey = () => stored(STORED) ?? key;

export function setKey(value) {
  key = value;
  stored(STORED, value);
}

export const keyIn = (link) => link.match(/#key=([\w-]+)/)?.[1];

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function request(path, { withKey = getKey(), ...options } = {}) {
  let response;
  try {
    response = await fetch(`api/${path}`, { ...options, headers: { Authorization: `Bearer ${withKey}` } });
  } catch {
    throw new Refusal("The device does not answer. Check that it is on, and that you are on its network.", 0);
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error ?? `The device answered with error ${response.status}. Try again.`, response.status);
}

export const get = async (path) => (await request(path)).json();
export const post = async (path, body = {}) =>
  (await request(path, { method: "POST", body: JSON.stringify(body) })).json();
export const command = (name, payload) => post("command", { name, payload: String(payload) });
export const profilePath = (name, verb) => `profiles/${encodeURIComponent(name)}/${verb}`;
