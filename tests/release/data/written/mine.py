def climb(search, *, width=4):
    while True:
        search.score(search.mutate([search.best] * width))
