package io.shivers.examples;

import java.io.PrintWriter;
import java.io.StringWriter;

/** What a user sees of one command. */
public record Outcome(int status, String out, String err) {
  public static Outcome of(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine().setOut(new PrintWriter(out)).setErr(new PrintWriter(err)).execute(args);
    return new Outcome(status, out.toString(), err.toString());
  }
}
