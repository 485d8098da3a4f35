// Runs under Node, since serialport aborts Bun. With no arguments it lists the ports as JSON. With a path and a baud
// rate it joins that port to stdin and stdout, after one line on stderr: "open", or why it could not.
const [path, baud] = process.argv.slice(2);

try {
  const { SerialPort } = await import("serialport");
  if (path === undefined) console.log(JSON.stringify(await SerialPort.list()));
  else {
    const port = new SerialPort({ path, baudRate: Number(baud), autoOpen: false });
    await new Promise((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
    console.error("open");
    for (const event of ["close", "error", "end"]) port.on(event, () => process.stdout.write("", () => process.exit()));
    port.pipe(process.stdout, { end: false });
    process.stdin.pipe(port, { end: false });
    process.stdin.on("end", () => port.write(Buffer.alloc(0), () => port.drain(() => process.exit())));
  }
} catch (error) {
  console.error(error.code === "ERR_MODULE_NOT_FOUND" ? "the optional package serialport is missing" : error.message);
  process.exitCode = 1;
}
