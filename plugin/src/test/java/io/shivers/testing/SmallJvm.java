package io.shivers.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a main class with a small heap, 600 MB unless stated, and at most 512 open files. */
public final class SmallJvm {
  private SmallJvm() {}

  /** Returns what the class printed, after checking that it succeeded. */
  public static String run(Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    return runWithHeap("600m", main, arguments);
  }

  public static String runWithHeap(String heap, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "ulimit -n 512 && exec \"$@\"", "-"));
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(
        List.of("-Xmx" + heap, "-XX:+UseG1GC", "-cp", System.getProperty("java.class.path")));
    command.add(main.getName());
    command.addAll(List.of(arguments));
    // Waiting can be interrupted by a time-out, which reading from a pipe cannot.
    Path log = Files.createTempFile("shivers-test", ".log");
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      int status = process.waitFor();
      String output = new String(Files.readAllBytes(log), StandardCharsets.UTF_8);
      assertThat(status).as(output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
      Files.delete(log);
    }
  }
}
