package io.shivers.examples.advise;

import com.fasterxml.jackson.databind.JsonNode;
import io.shivers.examples.Installation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Follows one application's events. It holds details only of the queries that are running at that
 * point of the log.
 */
final class Replay {
  private static final Map<String, BiConsumer<Replay, JsonNode>> HANDLERS =
      Map.ofEntries(
          on(
              "LogStart",
              (replay, event) ->
                  replay.sparkVersion = Words.brief(event.path("Spark Version").asText())),
          on("EnvironmentUpdate", Replay::configure),
          on("ApplicationStart", Replay::start),
          on("ApplicationEnd", (replay, event) -> replay.hasEnded = true),
          on("SQLExecutionStart", Replay::startExecution),
          on("SQLAdaptiveExecutionUpdate", Replay::updatePlan),
          on("SQLExecutionEnd", Replay::endExecution),
          on("JobStart", Replay::startJob),
          on("JobEnd", Replay::endJob),
          on("StageSubmitted", Replay::startStage),
          on("TaskEnd", Replay::addTask));

  /** The events that matter. */
  static final Set<String> TYPES = HANDLERS.keySet();

  private static final int MIN_QUERIES = 500;
  private static final int STAGES = 10;

  private static final Pattern OTHER_ENGINE =
      Pattern.compile("(?i)comet|gluten|nvidia|auron|photon");

  /** A SQL execution, or a job outside any. */
  private static final class Query {
    final Part part;
    final SqlPlan plan = new SqlPlan();

    /** This plan, and that of the outer execution, some of whose nodes may run here. */
    final List<SqlPlan> plans = new ArrayList<>(List.of(plan));

    final List<Stage> stages = new ArrayList<>();

    final long startMillis;

    Query(String id, String description, long startMillis) {
      this.startMillis = startMillis;
      String name = Words.brief(description);
      // The batches of a stream are repeats of one query.
      boolean isBatch = name.contains("runId = ");
      part =
          new Part(
              id,
              isBatch ? "stream " + name.replaceAll(" runId = \\S+| batch = \\S+", "") : name,
              STAGES);
    }

    void endAt(long millis) {
      part.totals.add(Measure.WALL_MILLIS, Math.max(0, millis - startMillis));
    }
  }

  private record Job(Query query, boolean isSql, Map<Integer, StageKind> stages) {}

  private final Map<Long, Query> executions = new LinkedHashMap<>();
  private final Map<Integer, Job> jobs = new LinkedHashMap<>();

  /** The stages of running queries. A stage's attempts count as one. */
  private final Map<Integer, Stage> stages = new HashMap<>();

  private final int queries;
  private final Consumer<Execution> finished;
  private Part whole;
  private String sparkVersion = "";
  private Optional<String> otherEngine = Optional.empty();
  private boolean isPluginOn;
  private boolean hasOtherManager;
  private boolean hasEnded;
  private long strayTasks;

  /** Starts an application that goes by its log's name until it tells its own. */
  Replay(String logName, int queries, Consumer<Execution> finished) {
    this.finished = finished;
    this.queries = queries;
    this.whole = new Part("", Words.brief(logName), Math.max(MIN_QUERIES, queries));
  }

  private static Map.Entry<String, BiConsumer<Replay, JsonNode>> on(
      String type, BiConsumer<Replay, JsonNode> handler) {
    return Map.entry("SparkListener" + type, handler);
  }

  void accept(String type, JsonNode event) {
    HANDLERS.getOrDefault(type, (replay, ignored) -> {}).accept(this, event);
  }

  /** Ends whatever is still running, and returns the application. */
  Application finish(Consumer<String> notes) {
    jobs.values().stream().filter(job -> !job.isSql()).forEach(job -> finish(job.query()));
    executions.values().forEach(this::finish);
    if (!hasEnded) {
      notes.accept("is still being written, or was cut short; it is read as far as it goes");
    }
    if (strayTasks > 0) {
      notes.accept(
          "has "
              + Words.count(strayTasks, "task")
              + " outside any running query, which count only as task time");
    }
    boolean usesPlugin = isPluginOn || !whole.totals.found(Totals.Kind.ON_SHIVERS).isEmpty();
    if (usesPlugin) {
      whole.rankByTime();
    }
    whole.keepBest(queries);
    return new Application(whole, sparkVersion, usesPlugin, otherEngine);
  }

  private void configure(JsonNode event) {
    JsonNode settings = event.path("Spark Properties");
    String plugins = settings.path("spark.plugins").asText();
    String manager = settings.path("spark.shuffle.manager").asText("sort");
    isPluginOn =
        plugins.contains(Installation.PLUGIN_CLASS)
            && !settings.path("spark.shuffle.sort.impl").asText().strip().equalsIgnoreCase("spark");
    hasOtherManager =
        !manager.matches("(?i)(tungsten-)?sort|.*\\.(sort\\.Sort|Shivers)ShuffleManager");
    otherEngine =
        Optional.of(OTHER_ENGINE.matcher(plugins).find() ? plugins : hasOtherManager ? manager : "")
            .filter(name -> !name.isEmpty())
            .map(Words::brief);
  }

  private void start(JsonNode event) {
    String attempt =
        event.has("App Attempt ID") ? ", attempt " + event.path("App Attempt ID").asText() : "";
    whole =
        new Part(
            Words.brief(event.path("App ID").asText() + attempt),
            Words.brief(event.path("App Name").asText()),
            Math.max(MIN_QUERIES, queries));
  }

  private void startExecution(JsonNode event) {
    long id = event.path("executionId").asLong();
    Query query =
        new Query("SQL " + id, event.path("description").asText(), event.path("time").asLong());
    Query outer = executions.get(event.path("rootExecutionId").asLong(id));
    if (outer != null) {
      query.plans.add(outer.plan);
    }
    executions.put(id, query);
    updatePlan(event);
  }

  private void updatePlan(JsonNode event) {
    Query query = executions.get(event.path("executionId").asLong());
    if (query != null) {
      query.plan.update(event.path("sparkPlanInfo"));
    }
  }

  private void endExecution(JsonNode event) {
    Query query = executions.remove(event.path("executionId").asLong());
    if (query != null) {
      jobs.values().removeIf(job -> job.query().equals(query));
      query.endAt(event.path("time").asLong());
      finish(query);
    }
  }

  private void startJob(JsonNode event) {
    int id = event.path("Job ID").asInt();
    JsonNode properties = event.path("Properties");
    Query query = executions.get(properties.path("spark.sql.execution.id").asLong(-1));
    boolean isSql = query != null;
    if (query == null) {
      TreeMap<Integer, String> names = new TreeMap<>(Map.of(-1, ""));
      event
          .path("Stage Infos")
          .forEach(
              stage ->
                  names.put(stage.path("Stage ID").asInt(), stage.path("Stage Name").asText()));
      query =
          new Query(
              "job " + id,
              properties.path("spark.job.description").asText(names.lastEntry().getValue()),
              event.path("Submission Time").asLong());
    }
    jobs.put(id, new Job(query, isSql, StageKind.ofJob(event.path("Stage Infos"))));
  }

  private void endJob(JsonNode event) {
    Job job = jobs.remove(event.path("Job ID").asInt());
    if (job != null && !job.isSql()) {
      job.query().endAt(event.path("Completion Time").asLong());
      finish(job.query());
    }
  }

  /** As in Spark's scheduler, a stage belongs to the oldest job that needs it. */
  private void startStage(JsonNode event) {
    int id = event.path("Stage Info").path("Stage ID").asInt();
    for (Job job : jobs.values()) {
      StageKind kind = job.stages().get(id);
      if (kind != null && !stages.containsKey(id)) {
        Stage stage = new Stage(id, kind);
        stages.put(id, stage);
        job.query().stages.add(stage);
      }
    }
  }

  private void addTask(JsonNode task) {
    // This repeats the end of a task whose output has been lost.
    if (task.path("Task End Reason").path("Reason").asText().equals("Resubmitted")) {
      return;
    }
    Stage stage = stages.get(task.path("Stage ID").asInt());
    if (stage != null) {
      stage.addTask(task);
    } else {
      whole.totals.add(
          Measure.TASK_MILLIS, task.path("Task Metrics").path("Executor Run Time").asLong());
      strayTasks += task.path("Task End Reason").path("Reason").asText().equals("Success") ? 1 : 0;
    }
  }

  private void finish(Query query) {
    Map<String, Integer> namesakes = new HashMap<>();
    for (Stage stage : query.stages) {
      stages.remove(stage.id);
      Part part = stage.finish(new Stage.Setting(query.plans, hasOtherManager));
      query.part.add(List.of(part.name, namesakes.merge(part.name, 1, Integer::sum)), part);
    }
    query.plan.kept().forEach(finding -> query.part.totals.add(finding, 1));
    if (!query.stages.isEmpty()) {
      Totals own = new Totals();
      own.add(query.part.totals);
      finished.accept(
          new Execution(
              query.part.id, query.part.name, query.plan.shape(), query.plan.operators(), own));
    }
    whole.add(List.of(query.part.name, query.plan.shape()), query.part);
  }
}
