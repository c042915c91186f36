// Runs what `portable` wrote, and prints the status, the steps taken and the rows of metrics.
const job = JSON.parse(require("fs").readFileSync(0, "utf8"));
const memory = new WebAssembly.Memory({ initial: 2048 });
for (const [start, bytes] of job.pieces) {
  new Uint8Array(memory.buffer).set(Buffer.from(bytes, "base64"), start);
}
const code = new WebAssembly.Module(Buffer.from(job.code, "base64"));
const env = {
  __linear_memory: memory,
  __stack_pointer: new WebAssembly.Global({ value: "i32", mutable: true }, job.stack),
  __indirect_function_table: new WebAssembly.Table({ initial: 0, element: "anyfunc" }),
  interrupted: () => 0,
  fmod: (x, y) => x % y,
};
for (const { name } of WebAssembly.Module.imports(code)) env[name] ??= Math[name];
const status = new WebAssembly.Instance(code, { env }).exports.run(job.block);
const taken = Number(new BigInt64Array(memory.buffer, job.taken, 1)[0]);
const rows = Array.from(new Float64Array(memory.buffer, job.rows, job.count));
console.log(JSON.stringify({ status, taken, rows }));
