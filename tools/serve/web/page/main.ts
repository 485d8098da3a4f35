import { bytesOfText } from "../../../device/flash/layout.ts";
import type { ToPage } from "../../messages.ts";
import { element, setText } from "./dom.ts";
import { startFlasher } from "./flash.ts";
import { drawLeds } from "./leds.ts";
import { showAddresses, showEeprom, showModule, showProblems, showState } from "./panels.ts";
import { startPictureDrop } from "./picture.ts";
import { showPower } from "./power.ts";
import { connect } from "./socket.ts";
import { showSwitches } from "./switches.ts";
import { clearConsole, printToConsole, startConsole } from "./terminal.ts";
import { showWaves, startWaves } from "./waves.ts";

let nextDrawing = 0;

function handle(message: ToPage): void {
  switch (message.type) {
    case "hello":
      clearConsole();
      showAddresses(message.addresses);
      break;
    case "state":
      showState(message);
      showPower(message.power);
      showSwitches(message.switches);
      break;
    case "module":
      showModule(message);
      break;
    case "console":
      printToConsole(bytesOfText(atob(message.base64)));
      break;
    case "light":
      cancelAnimationFrame(nextDrawing);
      nextDrawing = requestAnimationFrame(() =>
        drawLeds(message.width, message.height, bytesOfText(atob(message.base64))),
      );
      break;
    case "waves":
      showWaves(message);
      break;
    case "problems":
      showProblems(message.problems);
      break;
    case "eeprom":
      showEeprom(message.eeprom);
      break;
    case "build":
      Object.assign(element("build-error"), { textContent: message.error, hidden: !message.error });
  }
}

startConsole();
startWaves();
startPictureDrop();
startFlasher();
connect(handle, () => setText("state", "pinlight serve has ended", "bad"));
