/** What a program printed, and the first error that ended or disturbed it. */
export interface ProgramOutput {
  readonly lines: readonly string[];
  readonly error?: string;
}

export const textOf = ({ lines, error }: ProgramOutput): string => [...lines, ...(error ? [error] : [])].join("\n");

/** The error of code that is not built, and has two timers on an STM32 with no USB. The emulation goes on after it. */
export const isAboutTimerOrder = ({ message }: { message: string }): boolean => message.includes("in either order");
