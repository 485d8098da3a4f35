// The flash of the Espruino Pico, for device and host alike. Its free flash is one large sector. Storage has no room
// for the loader and a firmware unless both are packed, so the loader runs from the large sector too.

export const FREE_FLASH = 0x08060000;
export const FREE_FLASH_BYTES = 131072;

/** The last of Storage's three sectors. It lies wholly inside the packed file, so it can be erased. */
export const LAST_SECTOR = 0x0800c000;
/** The packed code may reach so far into that sector. A log follows it. */
export const PACKED_TAIL_BYTES = 14336;
export const SMALL_LOG = LAST_SECTOR + PACKED_TAIL_BYTES;
export const SMALL_LOG_BYTES = 2048;
/** With no loader, a Storage file of this size takes its place. */
export const FILE_LOG_BYTES = 2048;

export const LARGE_LOG = FREE_FLASH;
export const LARGE_LOG_BYTES = 24576;
/** A copy of the packed code's tail, from which the last sector is filled again. */
export const SPARE_TAIL = LARGE_LOG + LARGE_LOG_BYTES;
export const SLOT_BYTES = 49152;
/** The loader ends where the slot starts, so that the packed firmware can refer to it. */
export const SLOT = FREE_FLASH + FREE_FLASH_BYTES - SLOT_BYTES;
export const MOST_LOADER_BYTES = SLOT - SPARE_TAIL - PACKED_TAIL_BYTES;

/** Offsets in the packed file: of two words, and of the packed loader. */
export const PACKED = { loaderBytes: 0, firmwareOffset: 4, loader: 8 } as const;
