import { plain } from "../language/shared-text.ts";
import { eventsOf, listenersOf, removeListeners, setListeners } from "../runtime/listeners.ts";
import { serialStateOf } from "../runtime/serial-objects.ts";
import { isFunction } from "../values.ts";
import type { Needs } from "./parts.ts";

const MOST_ARGUMENTS = 4;

/** `on`, `emit` and their kin, which every object has. */
export function installEvents({ realm, callbacks, exceptions }: Needs<"realm" | "callbacks" | "exceptions">): void {
  function checked(object: unknown, given: unknown): { emitter: object; name: string } {
    const event = plain(given);
    if (typeof object !== "object" && !isFunction(object)) {
      throw exceptions.error("Parent must be an object - not a String, Integer, etc", "TypeError");
    }
    if (typeof event !== "string") throw exceptions.error("First argument must be String", "TypeError");
    return { emitter: object as object, name: event };
  }

  function addListener(object: unknown, event: unknown, listener: unknown, place: "first" | "last"): void {
    const { emitter, name } = checked(object, event);
    if (!isFunction(listener) && typeof listener !== "string") {
      throw exceptions.error("Second argument must be a function or a String", "TypeError");
    }
    const others = Array.from(listenersOf(emitter, name) ?? []);
    const listeners = realm.array(place === "first" ? [listener, ...others] : [...others, listener]);
    setListeners(emitter, name, listeners);

    // A port's first `data` listener gets what has come in so far.
    const port = serialStateOf(emitter);
    if (name !== "data" || !port?.unread) return;
    callbacks.queue(listeners, emitter, [port.unread]);
    port.unread = "";
  }

  function on(this: unknown, event: unknown, listener: unknown): void {
    addListener(this, event, listener, "last");
  }

  realm.defineKeepingSharedText(realm.global.Object.prototype, {
    on,
    addListener: on,
    prependListener(this: unknown, event: unknown, listener: unknown) {
      addListener(this, event, listener, "first");
    },
    emit(this: unknown, event: unknown, ...args: unknown[]) {
      const { emitter, name } = checked(this, event);
      if (args.length > MOST_ARGUMENTS) throw exceptions.error(`Too many arguments (>${MOST_ARGUMENTS})`, "TypeError");
      const listeners = listenersOf(emitter, name);
      if (listeners) callbacks.queue(listeners, this, args);
    },
    removeListener(this: unknown, event: unknown, listener: unknown) {
      const { emitter, name } = checked(this, event);
      const listeners = listenersOf(emitter, name);
      // Espruino makes the property as it looks for it.
      setListeners(emitter, name, listeners);
      if (!listeners) return;
      // The host's methods, since the firmware's take virtual time.
      const at = Array.prototype.indexOf.call(listeners, listener);
      if (at >= 0) Array.prototype.splice.call(listeners, at, 1);
    },
    removeAllListeners(this: unknown, event: unknown) {
      const { emitter, name } = checked(this, event ?? "");
      const names = event === undefined ? eventsOf(emitter) : [name];
      for (const each of names) removeListeners(emitter, each);
    },
  });
  realm.define(realm.E, {
    stopEventPropagation() {
      if (!callbacks.isHandlingEvent) {
        throw exceptions.error("E.stopEventPropagation() called when not handling events");
      }
      callbacks.stopPropagation();
    },
  });
}
