/** The current of one OUT pin at full brightness: 38 times that through the IREF resistor at 1.24 V (SLLS383, equation 1). */
export function fullMilliamps(irefOhms: number): number {
  return (38 * 1240) / irefOhms;
}

/** The least and most milliamps through one LED (SLLS383, figure 4). With 8 outputs, two pins are tied. */
export const MILLIAMP_RANGE = { 16: [5, 80], 8: [10, 120] } as const;
