/** @import { Data } from "./types.js" */

/**
 * The page's data, from its text in base 64.
 * @param {string} text
 * @returns {Promise<Data>}
 */
export async function unpack(text) {
  const letters = atob(text);
  const packed = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) packed[i] = letters.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  let end = 4 + new DataView(buffer).getUint32(0, true);
  const data = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, end - 4)));
  data.blobs = data.blobs.map((/** @type {number} */ length) => {
    end += length;
    return new Uint8Array(buffer, end - length, length);
  });
  return data;
}
