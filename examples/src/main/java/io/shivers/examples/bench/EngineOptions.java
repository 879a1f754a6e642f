package io.shivers.examples.bench;

import io.shivers.examples.UserError;
import io.shivers.examples.bench.engine.Engine;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Option;

/** The options that choose the engines. */
final class EngineOptions {
  private static final List<String> NAMES =
      List.of("stock", "shivers", "comet", "no-sort", "duckdb");

  private static final Pattern VARIANT = Pattern.compile("([\\w-]+):([^=]+)=(.*)");

  @Option(
      names = "--engines",
      split = ",",
      paramLabel = "NAME",
      description =
          "Any of stock, shivers, comet, no-sort and duckdb (default: stock, shivers, and no-sort"
              + " where a job has such a form).")
  private List<String> names = new ArrayList<>();

  @Option(names = "--peers", description = "Add Comet, and DuckDB where a job has such a form.")
  private boolean peers;

  @Option(
      names = "--variant",
      paramLabel = "NAME:KEY=VALUE",
      description =
          "Add an engine: Shivers with this Spark setting or system property. May be repeated, with"
              + " the same name for more settings.")
  private List<String> variants = new ArrayList<>();

  /** The chosen engines, with stock Spark first. */
  List<Engine> engines(Artifacts artifacts) throws Exception {
    List<String> chosen =
        new ArrayList<>(names.isEmpty() ? List.of("stock", "shivers", "no-sort") : names);
    for (String name : chosen) {
      if (!NAMES.contains(name)) {
        throw new UserError("there is no engine \"" + name + "\"; use " + String.join(", ", NAMES));
      }
    }
    if (peers) {
      chosen.addAll(List.of("comet", "duckdb"));
    }

    List<Engine> engines = new ArrayList<>();
    if (chosen.contains("stock")) {
      engines.add(Engine.stock());
    }
    if (chosen.contains("shivers")) {
      engines.add(Engine.shivers("shivers", Map.of()));
    }
    variantSettings().forEach((name, settings) -> engines.add(Engine.shivers(name, settings)));
    if (chosen.contains("comet")) {
      engines.add(Engine.comet(artifacts.comet()));
    }
    if (chosen.contains("duckdb")) {
      engines.add(Engine.duckDb(artifacts.duckDb()));
    }
    if (chosen.contains("no-sort")) {
      engines.add(Engine.noSort());
    }
    return engines;
  }

  private Map<String, Map<String, String>> variantSettings() {
    Map<String, Map<String, String>> settings = new LinkedHashMap<>();
    for (String variant : variants) {
      Matcher parts = VARIANT.matcher(variant);
      if (!parts.matches() || NAMES.contains(parts.group(1))) {
        throw new UserError(
            "--variant is \"" + variant + "\"; use NAME:KEY=VALUE, with a name of your own");
      }
      settings
          .computeIfAbsent(parts.group(1), name -> new LinkedHashMap<>())
          .put(parts.group(2), parts.group(3));
    }
    return settings;
  }
}
