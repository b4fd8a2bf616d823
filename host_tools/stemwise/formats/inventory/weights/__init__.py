"""Works out how many trees a hectare each row stands for."""
