// The browser build puts ./browser.js in the place of this file.

export { platform } from "./node.js";
