type SetInterval = (callback: () => void, milliseconds: number) => number;

/**
 * `start` sets intervals with the function that it is given, and returns their ids. They are set again whenever the program
 * clears one of them.
 */
export function keepTimers(start: (every: SetInterval) => number[]): void {
  // Handed on like this, it gives Espruino's own ids, and not those that the build puts in their place.
  const startOwn = (): number[] => start(global.setInterval);
  let ids = startOwn();
  const clear = global.clearTimeout;
  function guard(clearAsAsked: typeof clear): typeof clear {
    return (...asked) => {
      clearAsAsked.apply(undefined, asked);
      // Espruino takes an id as text too.
      if (asked.length > 0 && !ids.some((id) => `${id}` === `${asked[0]}`)) return;
      for (const id of ids) clear(id);
      ids = startOwn();
    };
  }
  global.Object.assign(global, { clearTimeout: guard(clear), clearInterval: guard(global.clearInterval) });
}
