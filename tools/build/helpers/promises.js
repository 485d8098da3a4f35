import { from } from "./iteration.js";

export function all(promises) {
  return Promise.all(from(promises));
}

export function race(promises) {
  return new Promise((resolve, reject) => from(promises, (promise) => Promise.resolve(promise).then(resolve, reject)));
}

export function allSettled(promises) {
  const settle = (promise) =>
    Promise.resolve(promise).then(
      (value) => ({ status: "fulfilled", value: value }),
      (reason) => ({ status: "rejected", reason: reason }),
    );
  return Promise.all(from(promises, settle));
}

export function lastly(promise, run) {
  return promise.then(
    (value) => Promise.resolve(run()).then(() => value),
    (error) => Promise.resolve(run()).then(() => Promise.reject(error)),
  );
}

export function microtask(run) {
  Promise.resolve().then(() => run());
}

/**
 * Espruino gives a new timer the lowest free id, so clearing one that is over could hit another.
 * An id here has the slot in its low bits and a count above them.
 */
const timerIds = [];
let timerCount = 0;

export function timerId(slot) {
  timerCount = (timerCount % 0xfffff) + 1;
  timerIds[slot] = timerCount * 1024 + slot;
  return timerIds[slot];
}

export function clearTimer(id) {
  if (id > 0 && (id < 1024 || timerIds[id % 1024] === id)) clearTimeout(id % 1024);
}

export function changeTimer(id, milliseconds) {
  changeInterval(id % 1024, milliseconds);
}
