import { PIN } from "../language/values.ts";
import { isPin } from "../values.ts";
import type { Needs } from "./parts.ts";
import { PinFunctions, type PinNeeds } from "./pin-functions.ts";

/** The `Pin` class, an object of it for each pin, and the global functions that take pins. */
export function installPins(parts: PinNeeds & Needs<"realm" | "facts" | "pinObjects">): void {
  const { realm, facts, pins, pinObjects } = parts;
  const { global } = realm;
  const functions = new PinFunctions(parts);

  // `new Pin()` with no pin gives an ordinary object, which has these methods too.
  function nameOf(this: unknown): string {
    return isPin(this) ? facts.pins[this[PIN]] : "[object Object]";
  }

  const Pin = realm.defineClass("Pin", (value) => pinObjects[pins.find(value) ?? -1]);
  realm.defineNotModelled(Pin.prototype, "Pin.", ["getInfo"]);
  realm.defineKeepingSharedText(Pin.prototype, {
    set() {
      functions.write(this, 1);
    },
    reset() {
      functions.write(this, 0);
    },
    write(level) {
      functions.write(this, level);
    },
    read() {
      return functions.read(this) === 1;
    },
    toggle() {
      return functions.toggle(this);
    },
    mode(mode) {
      functions.setMode(this, mode);
    },
    getMode() {
      return functions.modeOf(this);
    },
    pulse(level, times) {
      functions.pulse(this, level, times);
    },
    pwm(duty, options) {
      functions.analogWrite(this, duty, options);
    },
    analog() {
      return functions.analogRead(this);
    },
    valueOf() {
      return isPin(this) ? this[PIN] : this;
    },
    toString: nameOf,
    toJSON: nameOf,
  });

  for (const [pin, name] of facts.pins.entries()) {
    pinObjects[pin] = Object.create(Pin.prototype, { [PIN]: { value: pin } });
    realm.defineValue(global, name, pinObjects[pin]);
  }
  for (const [alias, name] of Object.entries(facts.pinAliases)) realm.defineValue(global, alias, global[name]);
  realm.defineValue(global, "HIGH", 1);
  realm.defineValue(global, "LOW", 0);
  realm.defineKeepingSharedText(global, {
    digitalWrite: (target, value) => functions.digitalWrite(target, value),
    digitalRead: (source) => functions.digitalRead(source),
    digitalPulse: (pin, level, times) => functions.pulse(pin, level, times),
    pinMode: (pin, mode, staysAutomatic) => functions.setMode(pin, mode, staysAutomatic),
    getPinMode: (pin) => functions.modeOf(pin),
    analogWrite: (pin, duty, options) => functions.analogWrite(pin, duty, options),
    analogRead: (pin) => functions.analogRead(pin),
  });
}
