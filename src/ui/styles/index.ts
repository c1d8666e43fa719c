import controls from "./controls.css";
import messages from "./messages.css";
import theme from "./theme.css";
import window from "./window.css";

export const styles = theme + controls + window + messages;
