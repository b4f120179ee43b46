// Keeping the screen on during a sitting, which stops when the phone locks.

import { html } from "./dom.js";

let release = null;

/** Browsers offer the proper lock only over HTTPS. Elsewhere, a playing video keeps most screens on. */
function playVideo() {
  const canvas = html("canvas", { width: 16, height: 16 });
  const video = html("video", { class: "awake", playsinline: true, "aria-hidden": "true" });
  const timer = setInterval(() => canvas.getContext("2d").fillRect(0, 0, 1, 1), 500);
  video.muted = true;
  video.srcObject = canvas.captureStream();
  document.body.append(video);
  video.play().catch(() => {});
  return () => {
    clearInterval(timer);
    video.remove();
  };
}

function lockScreen() {
  const lock = navigator.wakeLock.request("screen").catch(() => null);
  return () => lock.then((held) => held?.release());
}

export function keepAwake(isWanted) {
  if (isWanted) {
    release ??= navigator.wakeLock ? lockScreen() : playVideo();
  } else {
    release?.();
    release = null;
  }
}
