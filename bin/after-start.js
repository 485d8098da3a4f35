// The last words of `npm start`.
console.log(`The picture of the emulated sign is in out/sign.png, and the trace of its pins in out/pins.vcd.

Try next:
  npx pinlight serve --board sign-espruino-pico              watch a sign live in a browser
  npx pinlight init ../my-sign --board sign-espruino-pico    start a project of your own
  npx pinlight --help                                        list the commands`);
