// The names that every supported build of Espruino has. dialect.ts says how each departs from these.
import { nameTable } from "../../core/table.ts";

export type Names = ReadonlySet<string>;

export const words = (list: string): Names => new Set(list.split(/\s+/));

export const GLOBALS: Names =
  words(`Array ArrayBuffer ArrayBufferView Boolean DataView Date E Error Float32Array Float64Array
    Function Graphics HIGH I2C I2C1 I2C2 Infinity Int16Array Int32Array Int8Array InternalError
    JSON LOW LoopbackA LoopbackB Math Modules NaN Number Object OneWire Pin Promise
    ReferenceError RegExp SPI SPI1 SPI2 Serial Serial1 Serial2 StorageFile String SyntaxError
    TypeError USB Uint16Array Uint24Array Uint32Array Uint8Array Uint8ClampedArray Waveform
    analogRead analogWrite arguments atob btoa changeInterval clearInterval clearTimeout
    clearWatch console decodeURIComponent digitalPulse digitalRead digitalWrite dump echo edit
    encodeURIComponent eval getPinMode getSerial getTime global globalThis isFinite isNaN load
    parseFloat parseInt peek16 peek32 peek8 pinMode poke16 poke32 poke8 print process require
    reset save setBusyIndicator setInterval setSleepIndicator setTime setTimeout setWatch
    shiftOut trace`);

const GLOBAL_CONSTANTS = words("HIGH LOW Infinity NaN");
const LOWER_CASE_OBJECTS = words("console process");

/** Built-in functions and constants are no variables, as classes and objects are (jspGetNamedVariable). */
export function isReadOnlyGlobal(name: string): boolean {
  if (GLOBAL_CONSTANTS.has(name)) return true;
  return GLOBALS.has(name) && /^[a-z]/.test(name) && !LOWER_CASE_OBJECTS.has(name);
}

/** By its spelling. That leaves out `E`, `process` and the devices, which have no prototype to make. */
export const isBuiltInClass = (name: string): boolean => GLOBALS.has(name) && /^[A-Z][a-z]{2}.*\D$/.test(name);

export function readOnlyAdvice(name: string): string {
  return `an assignment to the built-in ${name} throws. Declare it, or assign to global.${name}.`;
}

export const STATICS: Readonly<Record<string, Names>> = nameTable({
  Array: words("isArray"),
  Date: words("now parse"),
  console: words("debug error info log trace warn"),
  JSON: words("parse stringify"),
  Number: words("MAX_VALUE MIN_VALUE NEGATIVE_INFINITY NaN POSITIVE_INFINITY"),
  Object: words(`assign create defineProperties defineProperty entries fromEntries getOwnPropertyDescriptor
    getOwnPropertyDescriptors getOwnPropertyNames getPrototypeOf keys setPrototypeOf values`),
  String: words("fromCharCode"),
  Modules: words("addCached getCached removeAllCached removeCached"),
  Math: words(`E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos asin atan atan2 ceil clip cos exp floor log
    max min pow randInt random round sign sin sqrt tan wrap`),
  E: words(`CRC32 FFT HSBtoRGB asUTF8 asm clip compiledC convolve decodeUTF8 defrag dumpFragmentation
    dumpStr dumpVariables enableWatchdog fromUTF8 getAddressOf getAnalogVRef getClock getConsole
    getErrorFlags getFlags getPowerUsage getSizeOf getTemperature hwRand internal isUTF8
    kickWatchdog lockConsole lookupNoCase mapInPlace memoryArea memoryMap nativeCall pipe reboot
    reverseByte setBootCode setClock setConsole setDST setFlags setPassword setTimeZone srand
    stopEventPropagation sum toArrayBuffer toFlatString toJS toString toUint8Array variance`),
  process: words("env memory version"),
  Promise: words("all reject resolve"),
  Serial: words("find"),
  SPI: words("find"),
  I2C: words("find"),
  Graphics: words("createArrayBuffer createCallback createImage getInstance"),
  fs: words("pipe"),
});

/** ArrayBufferView stands for every typed array. */
export const METHODS: Readonly<Record<string, Names>> = {
  Pin: words("analog getInfo getMode mode pulse pwm read reset set toggle write"),
  Array: words(`concat every fill filter find findIndex forEach includes indexOf join length map pop push
    reduce reverse shift slice some sort splice toString unshift`),
  ArrayBuffer: words("byteLength"),
  ArrayBufferView: words(`buffer byteLength byteOffset every fill filter find findIndex forEach includes indexOf join
    map reduce reverse set slice some sort subarray`),
  DataView: words(`getFloat32 getFloat64 getInt16 getInt32 getInt8 getUint16 getUint32 getUint8 setFloat32
    setFloat64 setInt16 setInt32 setInt8 setUint16 setUint32 setUint8`),
  Date: words(`getDate getDay getFullYear getHours getIsDST getMilliseconds getMinutes getMonth getSeconds
    getTime getTimezoneOffset getUTCDate getUTCDay getUTCFullYear getUTCHours getUTCMilliseconds
    getUTCMinutes getUTCMonth getUTCSeconds setDate setFullYear setHours setMilliseconds
    setMinutes setMonth setSeconds setTime toISOString toJSON toLocalISOString toString
    toUTCString valueOf`),
  Error: words("toString"),
  SyntaxError: words("toString"),
  TypeError: words("toString"),
  InternalError: words("toString"),
  ReferenceError: words("toString"),
  Number: words("toFixed"),
  Object: words(`addListener clone emit hasOwnProperty length on prependListener removeAllListeners
    removeListener toString valueOf`),
  Function: words("apply bind call replaceWith"),
  RegExp: words("exec test"),
  String: words(`charAt charCodeAt concat endsWith includes indexOf lastIndexOf length match padEnd padStart
    removeAccents repeat replace replaceAll slice split startsWith substr substring toLowerCase
    toUpperCase trim`),
  OneWire: words("read reset search select skip write"),
  Promise: words("catch then"),
  Serial: words("available flush inject isConnected pipe print println read setConsole setup unsetup write"),
  StorageFile: words("erase getLength pipe read readLine write"),
  SPI: words("send send4bit send8bit setup write"),
  I2C: words("readFrom readReg setup writeTo"),
  Waveform: words("startInput startOutput stop"),
  Graphics: words(`asBMP asImage asURL blit clear clearRect drawCircle drawEllipse drawImage drawLine drawPoly
    drawRect drawString dump fillCircle fillEllipse fillPoly fillRect floodFill getBPP getBgColor
    getColor getFont getFontHeight getFonts getHeight getModified getPixel getVectorFontPolys
    getWidth imageMetrics lineTo moveTo quadraticBezier reset scroll setBgColor setClipRect
    setColor setFont setFontAlign setFontBitmap setFontCustom setFontPBF setFontVector setOffset
    setPixel setRotation setTheme stringMetrics stringWidth theme toColor transformVertices
    wrapString`),
};

/** What `require` finds. */
export const LIBRARIES: Readonly<Record<string, Names>> = nameTable({
  timer: words("add get list remove"),
  Flash: words("erasePage getFree getPage read write"),
  Storage: words(`compact erase eraseAll getFree getStats hash list open optimise read readArrayBuffer readJSON
    write writeJSON`),
  heatshrink: words("compress decompress"),
});

export const TYPED_ARRAYS: Names = words(`Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array
  Uint32Array Float32Array Float64Array`);

/** Words that Espruino never takes for a name. It does allow them after a dot. */
export const KEYWORDS: Names = words(`break case catch class const continue debugger default delete do else extends
  false finally for function if in instanceof let new null of return static super switch this throw true try typeof
  undefined var void while`);

/** Longer names are cut. */
export const MAX_NAME_LENGTH = 63;
