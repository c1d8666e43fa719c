export { report } from "../link/report.js";
