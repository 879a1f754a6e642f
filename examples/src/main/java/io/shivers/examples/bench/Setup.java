package io.shivers.examples.bench;

import static java.util.stream.Collectors.joining;

import io.shivers.examples.bench.engine.Engine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.package$;

/** Describes the machine and the settings, for a report. */
final class Setup {
  /** Reports get passed around, and a setting can be the password to a file system. */
  private static final Pattern SECRET =
      Pattern.compile("(?i)secret|password|token|credential|[.]key\\b|accesskey");

  private Setup() {}

  static Map<String, String> describe(Method method, List<Engine> engines, boolean someSpill)
      throws IOException {
    Map<String, String> setup = new LinkedHashMap<>();
    setup.put("Started", Instant.now().truncatedTo(ChronoUnit.SECONDS).toString());
    setup.put(
        "Processor", processor() + ", " + Runtime.getRuntime().availableProcessors() + " cores");
    setup.put("Memory", Method.machineMegabytes() + " MB");
    setup.put("System", System.getProperty("os.name") + " " + System.getProperty("os.version"));
    setup.put("Java", System.getProperty("java.vm.name") + " " + Runtime.version());
    setup.put("Spark", package$.MODULE$.SPARK_VERSION());
    setup.put("Runs", "1 to warm up and check, then " + method.repeats() + " timed");
    setup.put("JVM", String.join(" ", method.jvmOptions(false)));
    setup.put("Settings", text(method.settings(false)));
    if (someSpill) {
      setup.put("JVM, spilling", String.join(" ", method.jvmOptions(true)));
      setup.put("Settings, spilling", text(method.settings(true)));
    }
    for (Engine engine : engines) {
      if (!engine.jars().isEmpty()) {
        String jars =
            engine.jars().stream().map(jar -> jar.getFileName().toString()).collect(joining(" "));
        setup.put("Added for " + engine.name(), (jars + " " + text(engine.settings())).strip());
      }
    }
    return setup;
  }

  private static String text(Map<String, String> settings) {
    return new TreeMap<>(settings)
        .entrySet().stream()
            .map(e -> e.getKey() + "=" + (SECRET.matcher(e.getKey()).find() ? "***" : e.getValue()))
            .collect(joining(" "));
  }

  private static String processor() throws IOException {
    Path info = Path.of("/proc/cpuinfo");
    List<String> lines = Files.isReadable(info) ? Files.readAllLines(info) : List.of();
    return lines.stream()
        .filter(line -> line.startsWith("model name"))
        .map(line -> StringUtils.substringAfter(line, ':').strip())
        .findFirst()
        .orElse(System.getProperty("os.arch"));
  }
}
