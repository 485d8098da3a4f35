// The CRC-32 of zlib, which ends a record and a link frame.

export const CRC_BYTES = 4;
/** What the CRC-32 of any bytes followed by their own CRC comes to. */
const CRC_RESIDUE = 0x2144df1c;

export function hasGoodCrc(bytes: Uint8Array): boolean {
  return E.CRC32(bytes) === CRC_RESIDUE;
}

export function withCrc(data: ByteData): Uint8Array {
  // E.CRC32 does not look inside nested arrays. One copy serves for both, to save memory.
  const bytes = E.toUint8Array(data, 0, 0, 0, 0);
  const length = bytes.length - CRC_BYTES;
  const crc = E.CRC32(new Uint8Array(bytes.buffer, 0, length));
  bytes.set([crc, crc >> 8, crc >> 16, crc >> 24], length);
  return bytes;
}
