import { ConsoleScreen } from "../../../device/flash/console-screen.ts";
import { element } from "./dom.ts";
import { send } from "./socket.ts";

const MOST_LINES = 1000;
/** A console that is scrolled this near to its end follows new lines. */
const AT_END_PIXELS = 30;
const CTRL_C = "\x03";

const output = element("console");
let screen = new ConsoleScreen(MOST_LINES);
let drawing = false;

function draw(): void {
  const atEnd = output.scrollHeight - output.scrollTop - output.clientHeight < AT_END_PIXELS;
  output.textContent = screen.lines.join("\n");
  if (atEnd) output.scrollTop = output.scrollHeight;
  drawing = false;
}

export function clearConsole(): void {
  screen = new ConsoleScreen(MOST_LINES);
}

export function printToConsole(bytes: Uint8Array): void {
  screen.write(bytes);
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

export function startConsole(): void {
  const input = element<HTMLInputElement>("command");
  const history: string[] = [];
  let recalled = 0;
  const interrupt = (): void => void send({ type: "console", text: CTRL_C });
  element("interrupt").onclick = interrupt;
  input.onkeydown = (event) => {
    const { key, ctrlKey } = event;
    if (key === "c" && ctrlKey && input.selectionStart === input.selectionEnd) interrupt();
    else if (key === "Enter") {
      const wasSent = send({ type: "console", text: `${input.value}\r` });
      if (!wasSent) return;
      if (input.value) history.push(input.value);
      recalled = history.length;
      input.value = "";
    } else if (key === "ArrowUp" || key === "ArrowDown") {
      event.preventDefault();
      recalled = Math.max(0, Math.min(recalled + (key === "ArrowUp" ? -1 : 1), history.length));
      input.value = history[recalled] ?? "";
    }
  };
}
