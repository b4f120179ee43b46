// Tones and speech. A browser allows them only after a touch or a key.

let context;

export const isSoundOn = () => context?.state === "running";

export function allowSound() {
  if (isSoundOn() || !window.AudioContext) return;
  // Without this, an iPhone's silent switch would mute the tones.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  context ??= new AudioContext();
  context.resume();
  speak("");
}

export function tones(...pitchesHz) {
  if (!isSoundOn()) return;
  pitchesHz.forEach((hz, index) => {
    const start = context.currentTime + 0.14 * index;
    const oscillator = new OscillatorNode(context, { frequency: hz });
    const gain = new GainNode(context, { gain: 0 });
    gain.gain.setValueAtTime(0, start);
    gain.gain.linearRampToValueAtTime(0.35, start + 0.01);
    gain.gain.exponentialRampToValueAtTime(0.001, start + 0.6);
    oscillator.connect(gain).connect(context.destination);
    oscillator.start(start);
    oscillator.stop(start + 0.6);
  });
}

export function speak(text, isUrgent = false) {
  if (!window.speechSynthesis) return;
  if (isUrgent) speechSynthesis.cancel();
  const utterance = new SpeechSynthesisUtterance(text.replaceAll("...", "").replaceAll("_", " "));
  // Other voices would send the words to a server.
  const voices = speechSynthesis.getVoices().filter((voice) => voice.localService && voice.lang.startsWith("en"));
  utterance.voice = voices.find((voice) => voice.default) ?? voices[0] ?? null;
  utterance.lang = "en";
  speechSynthesis.speak(utterance);
}
