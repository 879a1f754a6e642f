package io.shivers.examples.bench;

import io.shivers.examples.Main;
import java.io.PrintWriter;
import java.io.StringWriter;

/** What a user sees of one command. */
record Outcome(int status, String out, String err) {
  static Outcome of(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine().setOut(new PrintWriter(out)).setErr(new PrintWriter(err)).execute(args);
    return new Outcome(status, out.toString(), err.toString());
  }
}
