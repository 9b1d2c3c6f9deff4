"""What `make demo` runs."""

import samapc

problem = samapc.cec14(13)
print(
    f"Minimising Ackley's function in {problem.dim} variables with {problem.budget} evaluations. Its minimum is 0."
)
result = samapc.minimize(problem, problem.bounds, seed=1, progress=True)
print(result)

samapc.plot_evaluations(result).figure.savefig("demo.png", dpi=150)
print("Saved demo.png")
